/* The vector type that kernels are written over. A file defines SN_WIDTH, and SN_X86 to use that family's
 * instructions, and then includes the kernels. */
#ifndef SINEW_SIMD_LANES_H
#define SINEW_SIMD_LANES_H

#include <math.h>
#include <string.h>

typedef float vf __attribute__((vector_size(4 * SN_WIDTH)));

static inline vf vf_load(const float *from) {
  vf v;
  memcpy(&v, from, sizeof v);
  return v;
}
static inline void vf_store(float *to, vf v) { memcpy(to, &v, sizeof v); }
static inline vf vf_all(float x) { return x - (vf){0}; }

#if defined(SN_X86) && SN_WIDTH == 8
static inline vf vf_min(vf a, vf b) { return _mm256_min_ps(a, b); }
static inline vf vf_max(vf a, vf b) { return _mm256_max_ps(a, b); }
static inline vf vf_sqrt(vf a) { return _mm256_sqrt_ps(a); }
/* a * b + c, which may round once or twice. */
static inline vf vf_madd(vf a, vf b, vf c) { return _mm256_fmadd_ps(a, b, c); }
/* A bit for each lane in which a <= b. */
static inline unsigned vf_at_most(vf a, vf b) { return (unsigned)_mm256_movemask_ps((vf)(a <= b)); }

#elif defined(SN_X86)
static inline vf vf_min(vf a, vf b) { return _mm_min_ps(a, b); }
static inline vf vf_max(vf a, vf b) { return _mm_max_ps(a, b); }
static inline vf vf_sqrt(vf a) { return _mm_sqrt_ps(a); }
static inline vf vf_madd(vf a, vf b, vf c) { return a * b + c; }
static inline unsigned vf_at_most(vf a, vf b) { return (unsigned)_mm_movemask_ps((vf)(a <= b)); }

#else
static inline vf vf_min(vf a, vf b) {
  for (int n = 0; n < SN_WIDTH; n++) a[n] = a[n] < b[n] ? a[n] : b[n];
  return a;
}
static inline vf vf_max(vf a, vf b) {
  for (int n = 0; n < SN_WIDTH; n++) a[n] = a[n] > b[n] ? a[n] : b[n];
  return a;
}
static inline vf vf_sqrt(vf a) {
  for (int n = 0; n < SN_WIDTH; n++) a[n] = sqrtf(a[n]);
  return a;
}
static inline vf vf_madd(vf a, vf b, vf c) { return a * b + c; }
static inline unsigned vf_at_most(vf a, vf b) {
  unsigned bits = 0;
  for (int n = 0; n < SN_WIDTH; n++) bits |= (unsigned)(a[n] <= b[n]) << n;
  return bits;
}
#endif

#endif
