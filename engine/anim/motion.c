#include "anim/motion.h"

#include <stdlib.h>

sn_motion *sn_motion_retain(sn_motion *motion) {
  motion->references++;
  return motion;
}

void sn_motion_release(sn_motion *motion) {
  if (!motion || --motion->references > 0) return;
  sn_clip_release(motion->frames);
  free(motion->root.frames);
  free(motion->flags);
  free(motion);
}

sn_skeleton *sn_motion_skeleton(const sn_motion *motion) { return motion->frames->skeleton; }
double sn_motion_duration(const sn_motion *motion) { return motion->duration; }
float sn_motion_speed(const sn_motion *motion) { return motion->speed; }
double sn_motion_stride_time(const sn_motion *motion) {
  return motion->duration / (motion->strides ? motion->strides : 1);
}
