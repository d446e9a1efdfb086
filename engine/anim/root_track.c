#include "anim/data.h"
#include "core/fail.h"

#define SMOOTHING_SECONDS 0.25 /* deviation of the Gaussian; long enough to hide the swing of each step */
#define SWAY 0.04f             /* metres to either side of a straight walk */
#define STILL_YAW 0.3          /* radians a second */
#define STILL_SPEED 0.2        /* metres a second */

/* A Gaussian, at up to about 50 frames around the middle one. */
typedef struct window {
  int stride, reach;
  double weights[32]; /* by strides from the middle */
} window;

static window window_for(int count, double frame_time) {
  double deviation = fmin(fmax(SMOOTHING_SECONDS / frame_time, 0.5), count);
  window w = {.stride = (int)(deviation / 8) + 1};
  w.reach = (int)(3 * deviation / w.stride);
  for (int n = 0; n <= w.reach; n++) w.weights[n] = exp(-0.5 * pow(n * w.stride / deviation, 2));
  return w;
}

/* A weighted straight-line fit around the frame. Unlike a mean, it does not bend a turn at the ends. */
static float smoothed_yaw(const float *yaws, int count, int frame, const window *w) {
  int before = clampi(frame / w->stride, 0, w->reach),
      after = clampi((count - 1 - frame) / w->stride, 0, w->reach);
  double weights = 0, sum_x = 0, sum_xx = 0, sum_y = 0, sum_xy = 0;
  for (int n = -before; n <= after; n++) {
    double weight = w->weights[abs(n)], x = n, y = yaws[frame + n * w->stride];
    weights += weight;
    sum_x += weight * x;
    sum_xx += weight * x * x;
    sum_y += weight * y;
    sum_xy += weight * x * y;
  }
  double determinant = weights * sum_xx - sum_x * sum_x;
  return (float)(determinant > 1e-9 ? (sum_y * sum_xx - sum_x * sum_xy) / determinant : sum_y / weights);
}

static bool travels_straight(const sn_root_track *track) {
  sn_facing first = track->frames[0], last = track->frames[track->count - 1];
  float length = hypotf(last.x - first.x, last.z - first.z);
  first.yaw = atan2f(last.x - first.x, last.z - first.z);
  for (int n = 0; n < track->count; n++)
    if (fabsf(sn_facing_relative(first, track->frames[n]).x) >
        fmaxf(0.02f * length, fminf(SWAY, 0.05f * length)))
      return false;
  return length > 0.2 * (track->count - 1) * track->frame_time;
}

/* A clip that holds its course turns at a constant rate, which is 0 unless it is a loop. If it travels nearly
 * along one of the body's axes it is made to face exactly that way, so that a character goes where it is
 * steered. */
static bool fit_steady_yaw(sn_root_track *track, const float *yaws, bool is_loop) {
  if (!is_loop && !travels_straight(track)) return false;
  int last = track->count - 1;
  float turn = is_loop ? yaws[last] - yaws[0] : 0, start = 0;
  for (int n = 0; n < last; n++) start += (yaws[n] - turn * (float)n / (float)last) / (float)last;
  for (int n = 0; n < last; n++)
    if (fabsf(yaws[n] - start - turn * (float)n / (float)last) > 30 * SN_DEGREES) return false;

  float dx = track->frames[last].x - track->frames[0].x, dz = track->frames[last].z - track->frames[0].z;
  float slip = remainderf(atan2f(dx, dz) - (start + turn / 2), SN_PI / 2);
  if (hypotf(dx, dz) > 0.2 * last * track->frame_time && fabsf(slip) < 20 * SN_DEGREES) start += slip;
  for (int n = 0; n <= last; n++) track->frames[n].yaw = start + turn * (float)n / (float)last;
  return true;
}

/* A clip that starts or ends at rest faces exactly as its pelvis does there, so that a turn is as wide as it
 * was made. */
static void pin_still_end(sn_root_track *track, const float *yaws, int end, int inward) {
  int frames = (int)fmin(2 * SMOOTHING_SECONDS / track->frame_time, (track->count - 1) / 2.0);
  if (frames < 2 || fabsf(yaws[end + inward] - yaws[end]) > STILL_YAW * track->frame_time) return;
  sn_facing moved = sn_facing_relative(track->frames[end], track->frames[end + inward]);
  if (hypotf(moved.x, moved.z) > STILL_SPEED * track->frame_time) return;
  float gap = yaws[end] - track->frames[end].yaw;
  for (int n = 0; n < frames; n++)
    track->frames[end + inward * n].yaw += gap * (1 - smoothstep((float)n / (float)frames));
}

static void fit_smooth_yaw(sn_root_track *track, const float *yaws, bool is_loop) {
  int last = track->count - 1;
  window w = window_for(track->count, track->frame_time);
  for (int n = 0; n <= last; n++) track->frames[n].yaw = smoothed_yaw(yaws, track->count, n, &w);
  if (!is_loop) {
    pin_still_end(track, yaws, 0, 1);
    pin_still_end(track, yaws, last, -1);
    return;
  }
  /* The ends of a loop must look alike from their facing frames. */
  float gap = (yaws[last] - track->frames[last].yaw) - (yaws[0] - track->frames[0].yaw);
  for (int n = 0; n <= last; n++) track->frames[n].yaw += gap * (float)n / (float)last;
}

static float head_yaw(const sn_clip *clip, int frame) {
  int head = clip->skeleton->roles[SN_HEAD];
  sn_pose pose = sn_clip_frame(clip, sn_clip_first_motion_frame(clip) + frame);
  vec3s left =
      q_rotate(q_mul(sn_pose_world(&pose, head).rotation, q_inverse(clip->skeleton->t_world[head].rotation)),
               v3_axis(0));
  return atan2f(-left.z, left.x);
}

/* A clip made for a game starts at the origin and looks along +Z, however its hips are turned for a stance or
 * a strafe. */
static bool fit_authored_yaw(const sn_clip *clip, sn_root_track *track, const float *yaws) {
  const int samples = 16;
  int last = track->count - 1;
  sn_facing first = track->frames[0], end = track->frames[last];
  float near = 0.2f * clip->skeleton->height, hips = 0, head = 0;
  if (!sn_skeleton_is_humanoid(clip->skeleton) || clip->skeleton->roles[SN_HEAD] == SN_NO_JOINT ||
      hypotf(first.x, first.z) > near || fabsf(head_yaw(clip, last) - head_yaw(clip, 0)) > 15 * SN_DEGREES)
    return false;
  for (int n = 0; n <= samples; n++) {
    int frame = (int)((double)last * n / samples);
    if (fabsf(yaws[frame]) > 85 * SN_DEGREES) return false;
    hips += yaws[frame] / (float)(samples + 1);
    head += head_yaw(clip, frame) / (float)(samples + 1);
  }
  bool stays = hypotf(end.x - first.x, end.z - first.z) < near / 2;
  bool looks_past_hips =
      fabsf(hips) > 20 * SN_DEGREES && fabsf(head) < fabsf(hips) / 2 && travels_straight(track);
  if (fabsf(head) > 25 * SN_DEGREES || !(stays || looks_past_hips)) return false;
  for (int n = 0; n <= last; n++) track->frames[n].yaw = 0;
  return true;
}

bool sn_root_track_extract(sn_clip *clip, sn_error *error) {
  int first = sn_clip_first_motion_frame(clip), count = clip->frame_count - first;
  sn_root_track *track = &clip->root;
  free(track->frames);
  *track = (sn_root_track){sn_allocate((size_t)count, sizeof(sn_facing), error), count, clip->frame_time};
  float *yaws = track->frames ? sn_allocate((size_t)count, sizeof *yaws, error) : NULL;
  if (!yaws) return false;
  for (int n = 0; n < count; n++) {
    sn_pose frame = sn_clip_frame(clip, first + n);
    track->frames[n] = sn_pose_facing(&frame);
    yaws[n] = n ? yaws[n - 1] + sn_wrap_angle(track->frames[n].yaw - yaws[n - 1]) : track->frames[n].yaw;
  }
  if (!fit_authored_yaw(clip, track, yaws) && !fit_steady_yaw(track, yaws, clip->is_loop))
    fit_smooth_yaw(track, yaws, clip->is_loop);
  free(yaws);
  return true;
}

/* `step` taken a whole number of times, by squaring. */
static sn_facing repeat(sn_facing step, double times) {
  sn_facing total = {0, 0, 0};
  if (times < 0) step = sn_facing_inverse(step);
  for (long long left = (long long)fmin(fabs(times), 1e15); left > 0; left /= 2) {
    if (left % 2) total = sn_facing_compose(total, step);
    step = sn_facing_compose(step, step);
  }
  return total;
}

sn_facing sn_root_track_step(const sn_root_track *track, double from, double to, bool loop) {
  double duration = (track->count - 1) * track->frame_time;
  bool wraps = loop && duration > 0;
  double from_cycle = wraps ? sn_floor(from / duration) : 0, to_cycle = wraps ? sn_floor(to / duration) : 0;
  sn_facing start = sn_root_track_at(track, from - from_cycle * duration);
  sn_facing end = sn_root_track_at(track, to - to_cycle * duration);
  if (from_cycle == to_cycle) return facing_relative(start, end);

  sn_facing origin = track->frames[0];
  sn_facing cycles =
      repeat(sn_facing_relative(origin, track->frames[track->count - 1]), to_cycle - from_cycle);
  return sn_facing_relative(sn_facing_relative(origin, start),
                            sn_facing_compose(cycles, sn_facing_relative(origin, end)));
}
