/* A mix: weighted motions on one clock. An animator holds a short stack of them, each fading in over
 * those below it. */
#ifndef SINEW_ANIM_MIX_H
#define SINEW_ANIM_MIX_H

#include "anim/motion.h"

typedef struct sn_mix {
  sn_source sources[SN_MAX_SOURCES]; /* weights sum to 1 */
  int source_count;                  /* with none, the mix shows the animator's still pose */
  bool loop, in_step;
  float rate;
  double phase;       /* cycles */
  double seconds;     /* the clock of motions that have no gait to keep in step */
  double cycle_time;  /* seconds */
  sn_facing velocity; /* root motion a second, in the facing frame, over the last step */
  float fade_elapsed, fade_duration, fade_weight;
  sn_easing easing;
} sn_mix;

/* The frames that a mix shows at present, looked up once for all blocks. */
typedef struct sn_mix_frames {
  struct {
    const sn_block *first, *second;
    float t, weight;
  } sources[SN_MAX_SOURCES];
  int count;
} sn_mix_frames;

void sn_mix_start(sn_mix *mix, const sn_play *play);
/* Retains the new motions and releases the old. */
void sn_mix_set_sources(sn_mix *mix, const sn_source *sources, int count, float rate);
void sn_mix_advance(sn_mix *mix, float dt);
void sn_mix_find_frames(const sn_mix *mix, const sn_block *still, sn_mix_frames *frames);
void sn_mix_sample_block(const sn_mix_frames *frames, int block, sn_block *out);
/* The phase between two at which `mix` looks most as `other` does, now and a moment later. */
double sn_mix_most_alike_phase(const sn_mix *mix, const sn_mix *other, double from, double to);
/* The total weight of the sources whose present frame has any of the flags. */
float sn_mix_flag_weight(const sn_mix *mix, unsigned flags);

#endif
