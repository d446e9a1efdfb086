/* The inner loops that are compiled for each kind of processor, and the data that they run over. */
#ifndef SINEW_SIMD_KERNELS_H
#define SINEW_SIMD_KERNELS_H

#include "sinew/search.h"

#include <stddef.h>

/* ---- Nearest neighbours: a full tree of bounding boxes, over leaves of neighbouring points. ---- */

enum { SN_FAN = 8, SN_MOST_LEVELS = 10 };
#define SN_PRESENT (1u << SN_MAX_TAGS) /* in the tags of every lane that holds something */

/* Lane k of node n has node SN_FAN * n + k of the level below under it. Level 0 is the leaves. */
typedef struct sn_search_level {
  float *values;  /* [node][dimension][lane] of a leaf; [node][dimension][low, high][lane] of boxes */
  uint32_t *tags; /* [node][lane]; a box has those of all its points */
} sn_search_level;

struct sn_search {
  int width, top;
  sn_search_level levels[SN_MOST_LEVELS];
  int *points; /* [leaf][lane] */
};

/* ---- Distances between windows of frames ---- */

enum { SN_MOST_WIDTH = 16 }; /* floats that a kernel may read or write past the end of a row */

/* Rows of a value a frame. Turning a body about Y turns its pairs, as x and z, and leaves the rest alone. */
typedef struct sn_columns {
  float *values; /* x and z of each pair, then the rest */
  size_t stride;
  int pairs, rest;
} sn_columns;

/* Sums over two frames' values: the dot and cross products of the pairs, and the dot product of the rest. */
enum { SN_DOT, SN_CROSS, SN_REST, SN_SUMS };

typedef struct sn_kernels {
  const char *name;
  sn_found (*search)(const sn_search *search, const sn_query *query);
  /* Of one frame with each of `count` from `first` on, into SN_SUMS rows that are `stride` apart. */
  void (*products)(const sn_columns *columns, int frame, int first, int count, float *sums, size_t stride);
  /* Adds `terms` sets of such rows, each `step` after the last, to `sums`. Writes the root of what is left of
   * size + sizes once the best turn about Y has been taken out. */
  void (*distances)(const float *sums, const float *more, int terms, size_t step, size_t stride, float size,
                    const float *sizes, int count, float *out);
} sn_kernels;

const sn_kernels *sn_active_kernels(void);

extern const sn_kernels sn_portable_kernels, sn_sse2_kernels, sn_avx2_kernels;

#endif
