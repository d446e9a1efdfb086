/* Events and curves: named moments and values along a clip. Every edit of a clip carries them along. */
#ifndef SINEW_MARKS_H
#define SINEW_MARKS_H

#include "sinew/clip.h"

enum { SN_MARK_NAME_BYTES = 48, SN_MAX_MARKS = 100000 };

/* An event, or one key of a curve. */
typedef struct sn_mark {
  double time;                   /* seconds into the clip */
  float value;                   /* NAN for an event that carries none */
  char name[SN_MARK_NAME_BYTES]; /* not empty, and ends with a zero */
} sn_mark;

/* The clip with more events. Those at one time keep their order. The frames are shared, not copied. */
sn_clip *sn_clip_with_events(const sn_clip *clip, const sn_mark *events, int count, sn_error *error);
/* The clip with the curves that the keys name, in place of any of those names. */
sn_clip *sn_clip_with_curves(const sn_clip *clip, const sn_mark *keys, int count, sn_error *error);

/* In the order of their times. */
const sn_mark *sn_clip_events(const sn_clip *clip, int *count);
/* A curve runs straight from key to key, and holds its ends. False if the clip has none of that name. */
bool sn_clip_curve(const sn_clip *clip, const char *name, double time, float *value);

#endif
