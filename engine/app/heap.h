/* The allocator of the program's Lua state. Scripts make and drop small objects, such as vectors, all the
 * time. */
#ifndef SINEW_APP_HEAP_H
#define SINEW_APP_HEAP_H

#include <stddef.h>

/* Bytes, past which a single block is refused. */
extern size_t app_largest_block;
/* Called as a new block is refused. */
extern void (*app_on_refusal)(void);

/* A lua_Alloc, for one thread. */
void *app_reallocate(void *unused, void *block, size_t old_size, size_t size);

#endif
