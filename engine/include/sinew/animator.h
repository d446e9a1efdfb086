/* Playback. A controller says what each animator plays, and only when that changes; the batch functions
 * then advance and pose any number of animators without allocating. */
#ifndef SINEW_ANIMATOR_H
#define SINEW_ANIMATOR_H

#include "sinew/clip.h"

/* A clip made ready to play on one skeleton: retargeted, without a leading T-pose, with its root motion and
 * its gait taken out. Shared by counting. */
typedef struct sn_motion sn_motion;

sn_motion *sn_motion_create(const sn_clip *clip, sn_skeleton *skeleton, sn_error *error);
sn_motion *sn_motion_retain(sn_motion *motion);
void sn_motion_release(sn_motion *motion);
sn_skeleton *sn_motion_skeleton(const sn_motion *motion);
double sn_motion_duration(const sn_motion *motion);
/* Mean metres a second over the ground. */
float sn_motion_speed(const sn_motion *motion);
/* Seconds of one stride, or of the whole motion if it has no gait. */
double sn_motion_stride_time(const sn_motion *motion);

enum { SN_MAX_SOURCES = 8, SN_EASING_SAMPLES = 33 };

/* The incoming weight at evenly spaced moments of a crossfade, from 0 to 1. */
typedef struct sn_easing {
  float weights[SN_EASING_SAMPLES];
} sn_easing;

typedef struct sn_source {
  sn_motion *motion; /* made for the animator's skeleton */
  float weight;      /* 0 or more; weights are normalised */
} sn_source;

typedef struct sn_play {
  float blend;             /* seconds of crossfade from the present pose; 0 cuts */
  const sn_easing *easing; /* NULL for smoothstep */
  double phase;            /* where to start, as a share of the cycle */
  bool loop;               /* repeat, or else hold the last frame */
  /* Keep gaits in step: a cycle is then one stride, which starts as the left foot passes under the body.
   * Otherwise a cycle is the whole of each motion. */
  bool in_step;
} sn_play;

typedef struct sn_animator sn_animator;

/* Starts at the origin in the T-pose. NULL when memory runs out. */
sn_animator *sn_animator_create(sn_skeleton *skeleton);
void sn_animator_destroy(sn_animator *animator);

/* Starts a crossfade to a new mix, whose sources sn_animator_set_sources must then give. Fades still
 * running carry on beneath it; past a fixed number, the oldest are merged into a still pose. */
void sn_animator_play(sn_animator *animator, const sn_play *play);
/* Sets what the newest mix holds, up to SN_MAX_SOURCES, and keeps its clock. A negative rate reverses. */
void sn_animator_set_sources(sn_animator *animator, const sn_source *sources, int count, float rate);

/* Moves the newest mix to the phase, between two, at which it moves most like the mix that it replaces. */
void sn_animator_match_phase(sn_animator *animator, double from, double to);

/* Cycles that the newest mix has run, counted from the start of the first. */
double sn_animator_phase(const sn_animator *animator);
/* Seconds of one of its cycles at rate 1. */
double sn_animator_cycle_time(const sn_animator *animator);
/* The weight that its crossfade has reached. */
float sn_animator_fade(const sn_animator *animator);
/* False while it is in a jump. The short flights of a run count as grounded. */
bool sn_animator_grounded(const sn_animator *animator);

/* The feet that are down in most of what shows, as the bits of sn_clip_contacts. */
unsigned sn_animator_contacts(const sn_animator *animator);

/* Where the character stands in the world. Root motion moves it, and so may the caller. */
typedef struct sn_placement {
  vec3s position;
  float yaw;
} sn_placement;

sn_placement *sn_animator_placement(sn_animator *animator);
/* How far the placement moved in the last step that advanced it. */
vec3s sn_animator_travel(const sn_animator *animator);
/* The pose, relative to the placement. It may be changed between evaluating and the next step. */
sn_pose *sn_animator_pose(sn_animator *animator);
/* The world pose a share `t` of the way from the step before to this one, for drawing. */
void sn_animator_world_pose(const sn_animator *animator, float t, sn_pose *out);

/* One step is these three, in order. The first keeps the last step's result for drawing. */
void sn_animators_begin_step(sn_animator *const *animators, int count);
/* Advances clocks and fades, and applies root motion. */
void sn_animators_advance(sn_animator *const *animators, int count, float dt);
void sn_animators_evaluate(sn_animator *const *animators, int count);

#endif
