/* The set of vector instructions that the engine's inner loops use. It is the best that the processor has,
 * unless the environment's SINEW_SIMD names another. */
#ifndef SINEW_SIMD_H
#define SINEW_SIMD_H

#include <stdbool.h>

/* "avx512", "avx2", "sse2" or "portable". */
const char *sn_simd(void);
/* False if this processor has no such set. Call it while nothing else runs. */
bool sn_simd_choose(const char *name);

#endif
