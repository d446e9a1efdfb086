/* Small blocks come from a free list for each size, and go back to it. */
#include "app/heap.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { GRAIN = 16, SLAB = 1 << 14 };

#ifdef __SANITIZE_ADDRESS__
#define LARGEST_SMALL 0 /* so that the sanitizer sees every block */
#else
#define LARGEST_SMALL 128
#endif

typedef struct spare {
  struct spare *next;
} spare;

static spare *spares[LARGEST_SMALL / GRAIN + 1]; /* by grains */
size_t app_largest_block = SIZE_MAX;
void (*app_on_refusal)(void);

static size_t grains_in(size_t size) { return (size + GRAIN - 1) / GRAIN; }

static void give_back(void *block, size_t size) {
  if (size > LARGEST_SMALL) {
    free(block);
  } else if (block) {
    ((spare *)block)->next = spares[grains_in(size)];
    spares[grains_in(size)] = block;
  }
}

static void *take(size_t size) {
  if (size > LARGEST_SMALL) return malloc(size);
  size_t grains = grains_in(size);
  char *slab = spares[grains] ? NULL : malloc(SLAB);
  for (size_t count = slab ? SLAB / (grains * GRAIN) : 0; count > 0; count--)
    give_back(slab + (count - 1) * grains * GRAIN, size);
  spare *block = spares[grains]; /* NOLINT(clang-analyzer-unix.Malloc): the list holds the slab */
  if (block) spares[grains] = block->next;
  return block;
}

void *app_reallocate(void *unused, void *block, size_t old_size, size_t size) {
  (void)unused;
  if (size > app_largest_block && !block && app_on_refusal) app_on_refusal();
  if (size > app_largest_block) return NULL;
  if (!block) return size ? take(size) : NULL;
  if (old_size > LARGEST_SMALL && size > LARGEST_SMALL) return realloc(block, size);
  void *moved = size ? take(size) : NULL;
  if (size && !moved) return NULL;
  if (moved) memcpy(moved, block, size < old_size ? size : old_size);
  give_back(block, old_size);
  return moved;
}
