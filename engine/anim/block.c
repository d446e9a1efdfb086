#include "anim/block.h"

#include "core/fail.h"

sn_block *sn_blocks_allocate(size_t count, sn_error *error) {
  sn_block *blocks = aligned_alloc(_Alignof(sn_block), count * sizeof *blocks);
  return blocks ? blocks : SN_FAIL_NULL(error, "out of memory");
}

static inline float lane_dot(const sn_block *a, const sn_block *b, int lane) {
  return a->rotation[0][lane] * b->rotation[0][lane] + a->rotation[1][lane] * b->rotation[1][lane] +
         a->rotation[2][lane] * b->rotation[2][lane] + a->rotation[3][lane] * b->rotation[3][lane];
}

void sn_block_accumulate(sn_block *restrict sum, const sn_block *restrict block,
                         const float *restrict weights) {
  float signed_weights[SN_LANES];
  for (int lane = 0; lane < SN_LANES; lane++)
    signed_weights[lane] = weights[lane] * copysignf(1, lane_dot(sum, block, lane));
  for (int n = 0; n < 4; n++)
    for (int lane = 0; lane < SN_LANES; lane++)
      sum->rotation[n][lane] += signed_weights[lane] * block->rotation[n][lane];
  for (int n = 0; n < 3; n++) {
    for (int lane = 0; lane < SN_LANES; lane++) {
      sum->position[n][lane] += weights[lane] * block->position[n][lane];
      sum->scale[n][lane] += weights[lane] * block->scale[n][lane];
    }
  }
}

void sn_block_normalize(sn_block *block) {
  float factors[SN_LANES];
  for (int lane = 0; lane < SN_LANES; lane++)
    factors[lane] = 1 / sqrtf(lane_dot(block, block, lane) + 1e-30f);
  for (int n = 0; n < 4; n++)
    for (int lane = 0; lane < SN_LANES; lane++) block->rotation[n][lane] *= factors[lane];
}

void sn_block_mix_lanes(sn_block *out, const sn_block *from, const sn_block *to, const float *t) {
  sn_block mixed;
  float signs[SN_LANES];
  for (int lane = 0; lane < SN_LANES; lane++) signs[lane] = copysignf(1, lane_dot(from, to, lane));
  for (int n = 0; n < 4; n++)
    for (int lane = 0; lane < SN_LANES; lane++)
      mixed.rotation[n][lane] =
          glm_lerp(from->rotation[n][lane], signs[lane] * to->rotation[n][lane], t[lane]);
  for (int n = 0; n < 3; n++) {
    for (int lane = 0; lane < SN_LANES; lane++) {
      mixed.position[n][lane] = glm_lerp(from->position[n][lane], to->position[n][lane], t[lane]);
      mixed.scale[n][lane] = glm_lerp(from->scale[n][lane], to->scale[n][lane], t[lane]);
    }
  }
  sn_block_normalize(&mixed);
  *out = mixed;
}

void sn_block_mix(sn_block *out, const sn_block *from, const sn_block *to, float t) {
  sn_block_mix_lanes(out, from, to, (const float[SN_LANES]){t, t, t, t, t, t, t, t});
}
