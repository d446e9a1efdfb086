/* Makes the run-time form of a clip. */
#include "anim/humanoid.h"
#include "anim/motion.h"
#include "core/fail.h"
#include "sinew/retarget.h"
#include "synth/contacts.h"

#include <string.h>

#define LONGEST_RUNNING_FLIGHT 0.3 /* seconds; anything longer is a jump */
#define SHORTEST_STRIDE 0.35       /* seconds */
#define SMALLEST_STEP 0.12f        /* leg lengths by which the feet must part for a gait */

enum { MOST_STRIDES = 64 };

static bool mark_flags(sn_motion *motion, const sn_clip *clip, sn_error *error) {
  int first = sn_clip_first_motion_frame(clip), count = clip->frame_count - first;
  uint8_t *flags = motion->flags = sn_allocate((size_t)clip->frame_count, 1, error);
  if (!flags || !sn_skeleton_is_humanoid(clip->skeleton)) return flags;
  if (!sn_clip_contacts(clip, flags, error)) return false;
  memmove(flags, flags + first, (size_t)count);
  for (int n = 0; n < count; n++)
    if (!flags[n]) flags[n] = SN_AIRBORNE;
  sn_flags_flip_short_runs(flags, count, SN_AIRBORNE, true, LONGEST_RUNNING_FLIGHT / clip->frame_time);
  /* A cycle may be cut in mid-stride. */
  for (int end = 0; end < 2; end++) {
    uint8_t *edge = end ? flags + count - 1 : flags;
    int direction = end ? -1 : 1, length = 0;
    while (length < count && edge[(ptrdiff_t)length * direction] & SN_AIRBORNE) length++;
    for (int n = 0; n < length && length * clip->frame_time < LONGEST_RUNNING_FLIGHT; n++)
      edge[(ptrdiff_t)n * direction] &= (uint8_t)~SN_AIRBORNE;
  }
  return true;
}

/* The lead of the left foot over the right swings once a stride. Its strongest harmonic gives the number
 * of strides, and that harmonic's phase tells when the left foot passes under the body. */
static bool find_gait(sn_motion *motion, sn_error *error) {
  const sn_clip *frames = motion->frames;
  int spans = frames->frame_count - 1;
  if (!sn_skeleton_is_humanoid(frames->skeleton) || spans < 4) return true;
  float *leads = sn_allocate((size_t)spans, sizeof *leads, error);
  if (!leads) return false;
  sn_facing total = sn_root_track_step(&motion->root, 0, motion->duration, false);
  vec3s ahead =
      motion->speed > 0.2f ? v3_unit(q_unrotate(q_yaw(total.yaw / 2), v3(total.x, 0, total.z))) : v3_axis(2);
  for (int n = 0; n < spans; n++) {
    sn_pose frame = sn_clip_frame(frames, n);
    leads[n] = v3_dot(v3_sub(sn_role_position(&frame, SN_FOOT), sn_role_position(&frame, SN_FOOT + SN_RIGHT)),
                      ahead);
  }
  double strongest = SMALLEST_STEP * sn_leg_length(frames->skeleton);
  for (int strides = 1; strides <= MOST_STRIDES && strides * SHORTEST_STRIDE <= motion->duration; strides++) {
    double cosines = 0, sines = 0;
    for (int n = 0; n < spans; n++) {
      cosines += leads[n] * cos(2 * M_PI * strides * n / spans) * 2 / spans;
      sines += leads[n] * sin(2 * M_PI * strides * n / spans) * 2 / spans;
    }
    if (hypot(cosines, sines) <= strongest) continue;
    strongest = hypot(cosines, sines);
    motion->strides = strides;
    motion->stride_start = fmod(atan2(sines, cosines) / (2 * M_PI) + 1.25, 1) * motion->duration / strides;
  }
  free(leads);
  return true;
}

static bool fill_motion(sn_motion *motion, const sn_clip *clip, sn_error *error) {
  motion->frames = sn_clip_frames_in_place(clip, sn_clip_first_motion_frame(clip), error);
  motion->root = clip->root;
  motion->root.frames = sn_allocate((size_t)clip->root.count, sizeof(sn_facing), error);
  if (!motion->frames || !motion->root.frames) return false;
  memcpy(motion->root.frames, clip->root.frames, (size_t)clip->root.count * sizeof(sn_facing));
  motion->duration = sn_clip_duration(motion->frames);
  motion->speed = sn_clip_speed(clip);
  return mark_flags(motion, clip, error) && find_gait(motion, error);
}

sn_motion *sn_motion_create(const sn_clip *clip, sn_skeleton *skeleton, sn_error *error) {
  sn_clip *bound = sn_clip_retarget(clip, skeleton, &(sn_retarget){.cleanup = true}, error);
  sn_motion *motion = bound ? sn_allocate(1, sizeof *motion, error) : NULL;
  if (motion) motion->references = 1;
  if (motion && !fill_motion(motion, bound, error)) {
    sn_motion_release(motion);
    motion = NULL;
  }
  sn_clip_release(bound);
  return motion;
}
