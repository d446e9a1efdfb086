/* A clip's facing frame through time, and the root motion that follows from it. */
#ifndef SINEW_ANIM_ROOT_TRACK_H
#define SINEW_ANIM_ROOT_TRACK_H

#include "core/vec.h"
#include "sinew/clip.h"

typedef struct sn_root_track {
  sn_facing *frames; /* yaw is unwrapped; release with free */
  int count;
  double frame_time;
} sn_root_track;

/* Two neighbouring frames, and how far between them a time lies. */
typedef struct sn_frame_pair {
  int first, second;
  float t;
} sn_frame_pair;

/* Times outside the frames give the nearest end. */
static inline sn_frame_pair sn_frames_at(double time, double frame_time, int frame_count) {
  double place = time / frame_time;
  if (!(place > 0)) return (sn_frame_pair){0, 0, 0};
  if (place >= frame_count - 1) return (sn_frame_pair){frame_count - 1, frame_count - 1, 0};
  int first = (int)place;
  return (sn_frame_pair){first, first + 1, (float)(place - first)};
}

/* Fills clip->root from the clip's frames. */
bool sn_root_track_extract(sn_clip *clip, sn_error *error);
static inline sn_facing sn_root_track_at(const sn_root_track *track, double time) {
  sn_frame_pair pair = sn_frames_at(time, track->frame_time, track->count);
  return facing_lerp(track->frames[pair.first], track->frames[pair.second], pair.t);
}
/* As sn_clip_root_motion, with time 0 at the track's first frame. */
sn_facing sn_root_track_step(const sn_root_track *track, double from, double to, bool loop);

#endif
