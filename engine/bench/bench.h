/* The timed loops of `sinew bench`, and the plain code that they are measured against. */
#ifndef SINEW_BENCH_BENCH_H
#define SINEW_BENCH_BENCH_H

#include "bind/bind.h"

#include <time.h>

static inline double bench_clock(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Each adds its functions to the table on top of the stack. */
void bench_open_search(lua_State *L);

#endif
