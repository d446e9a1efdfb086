/* From markers to the motion of a skeleton. */
#ifndef SINEW_CAPTURE_SOLVE_H
#define SINEW_CAPTURE_SOLVE_H

#include "anim/data.h"
#include "capture/repair.h"
#include "sinew/ik.h"

/* Where a marker is worn. */
typedef struct sn_placing {
  int marker, joint;
  vec3s offset; /* from the joint, with the body in its T-pose */
  float slack;  /* metres by which that differs from one session to the next */
  float weight;
} sn_placing;

typedef struct sn_solving {
  const sn_markers *markers;
  sn_skeleton *pattern; /* a humanoid at rest in its T-pose, with no rotations */
  sn_placing placings[SN_MAX_GOALS];
  int count;

  /* What calibration finds. */
  sn_skeleton *skeleton;
  vec3s offsets[SN_MAX_GOALS];
  float scale;
  sn_repairs swaps; /* of labels that are wrong throughout */

  sn_ik *ik;
  sn_pose *pose, *trial;
  sn_clip *clip;
  int frames_done;
  float usual_miss;
  double misses[SN_MAX_GOALS]; /* the sum of each one's squared metres */
  int sightings[SN_MAX_GOALS];
} sn_solving;

/* Fits the bones' lengths and the markers' offsets, for a solving with all before `skeleton` filled in. */
bool sn_solving_calibrate(sn_solving *solving, sn_error *error);
/* Fits the joints' angles in up to `count` more frames. After the last, `clip` is whole. */
bool sn_solving_advance(sn_solving *solving, int count, sn_error *error);
/* Frees what it holds. */
void sn_solving_clear(sn_solving *solving);

/* ---- fit.c, for calibration ---- */

/* Takes over a skeleton, and makes the solver and the poses for it. */
bool sn_solving_use(sn_solving *solving, sn_skeleton *skeleton, sn_error *error);
int sn_solving_seen(const sn_solving *solving, int frame);
/* Each returns the root mean square of the metres by which markers are missed. The first goes on from the
 * pose as it is, and the second tries several others too. */
float sn_solving_fit(sn_solving *solving, int frame, sn_pose *pose);
float sn_solving_find(sn_solving *solving, int frame, sn_pose *pose);

#endif
