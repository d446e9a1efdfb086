#include "anim/mix.h"

void sn_mix_start(sn_mix *mix, const sn_play *play) {
  *mix = (sn_mix){.loop = play->loop,
                  .in_step = play->in_step,
                  .rate = 1,
                  .phase = play->phase,
                  .fade_duration = play->blend,
                  .fade_weight = play->blend > 0 ? 0 : 1};
  for (int n = 0; n < SN_EASING_SAMPLES; n++)
    mix->easing.weights[n] =
        play->easing ? play->easing->weights[n] : smoothstep((float)n / (SN_EASING_SAMPLES - 1));
}

/* An idle among gaits keeps its own time, or its length would drag their cycle out. */
static bool runs_free(const sn_mix *mix, const sn_motion *motion) { return mix->in_step && !motion->strides; }

static double mean_cycle_time(const sn_mix *mix) {
  double led = 0, led_weight = 0, all = 0;
  for (const sn_source *source = mix->sources; source < mix->sources + mix->source_count; source++) {
    double time = mix->in_step ? sn_motion_stride_time(source->motion) : source->motion->duration;
    all += source->weight * time;
    if (runs_free(mix, source->motion)) continue;
    led += source->weight * time;
    led_weight += source->weight;
  }
  return led_weight > 0 ? led / led_weight : all;
}

void sn_mix_set_sources(sn_mix *mix, const sn_source *sources, int count, float rate) {
  sn_source kept[SN_MAX_SOURCES];
  int kept_count = 0;
  float total = 0;
  for (int n = 0; n < count && kept_count < SN_MAX_SOURCES; n++) {
    if (!(sources[n].weight > 0)) continue;
    kept[kept_count++] = (sn_source){sn_motion_retain(sources[n].motion), sources[n].weight};
    total += sources[n].weight;
  }
  for (int n = 0; n < mix->source_count; n++) sn_motion_release(mix->sources[n].motion);
  for (int n = 0; n < kept_count; n++) mix->sources[n] = (sn_source){kept[n].motion, kept[n].weight / total};
  mix->source_count = kept_count;
  mix->rate = rate;
  mix->cycle_time = mean_cycle_time(mix);
}

/* Seconds into the motion, running on through its repeats. */
static double source_time(const sn_mix *mix, const sn_motion *motion) {
  if (runs_free(mix, motion)) return mix->seconds;
  return mix->in_step ? motion->stride_start + mix->phase * sn_motion_stride_time(motion)
                      : mix->phase * motion->duration;
}

static void advance_fade(sn_mix *mix, float dt) {
  mix->fade_elapsed = fminf(mix->fade_elapsed + dt, mix->fade_duration);
  if (mix->fade_elapsed >= mix->fade_duration) {
    mix->fade_weight = 1;
    return;
  }
  sn_frame_pair at =
      sn_frames_at(mix->fade_elapsed / mix->fade_duration, 1.0 / (SN_EASING_SAMPLES - 1), SN_EASING_SAMPLES);
  mix->fade_weight = glm_lerp(mix->easing.weights[at.first], mix->easing.weights[at.second], at.t);
}

void sn_mix_advance(sn_mix *mix, float dt) {
  advance_fade(mix, dt);
  if (!mix->source_count || !(dt > 0)) return;
  double before[SN_MAX_SOURCES];
  for (int n = 0; n < mix->source_count; n++) before[n] = source_time(mix, mix->sources[n].motion);
  mix->seconds += (double)dt * mix->rate;
  mix->phase += (double)dt * mix->rate / fmax(mix->cycle_time, dt);
  if (!mix->loop) mix->phase = fmin(fmax(mix->phase, 0), 1);

  mix->velocity = (sn_facing){0, 0, 0};
  for (int n = 0; n < mix->source_count; n++) {
    const sn_motion *motion = mix->sources[n].motion;
    sn_facing step = sn_root_track_step(&motion->root, before[n], source_time(mix, motion), mix->loop);
    float share = mix->sources[n].weight / dt;
    mix->velocity.x += share * step.x;
    mix->velocity.z += share * step.z;
    mix->velocity.yaw += share * step.yaw;
  }
}

static sn_frame_pair present_frames(const sn_mix *mix, const sn_motion *motion) {
  double time = source_time(mix, motion);
  if (mix->loop && motion->duration > 0) time -= floor(time / motion->duration) * motion->duration;
  return sn_frames_at(time, motion->frames->frame_time, motion->frames->frame_count);
}

void sn_mix_find_frames(const sn_mix *mix, const sn_block *still, sn_mix_frames *frames) {
  frames->count = mix->source_count ? mix->source_count : 1;
  frames->sources[0].first = frames->sources[0].second = still;
  frames->sources[0].t = 0;
  for (int n = 0; n < mix->source_count; n++) {
    const sn_motion *motion = mix->sources[n].motion;
    sn_frame_pair pair = present_frames(mix, motion);
    frames->sources[n].first = sn_clip_frame(motion->frames, pair.first).blocks;
    frames->sources[n].second = sn_clip_frame(motion->frames, pair.second).blocks;
    frames->sources[n].t = pair.t;
    frames->sources[n].weight = mix->sources[n].weight;
  }
}

void sn_mix_sample_block(const sn_mix_frames *frames, int block, sn_block *out) {
  if (frames->count == 1) {
    sn_block_mix(out, &frames->sources[0].first[block], &frames->sources[0].second[block],
                 frames->sources[0].t);
    return;
  }
  sn_block sum = {0}, sample;
  for (int n = 0; n < frames->count; n++) {
    float w = frames->sources[n].weight;
    sn_block_mix(&sample, &frames->sources[n].first[block], &frames->sources[n].second[block],
                 frames->sources[n].t);
    sn_block_accumulate(&sum, &sample, (const float[SN_LANES]){w, w, w, w, w, w, w, w});
  }
  sn_block_normalize(&sum);
  *out = sum;
}

float sn_mix_flag_weight(const sn_mix *mix, unsigned flags) {
  float total = 0;
  for (const sn_source *source = mix->sources; source < mix->sources + mix->source_count; source++) {
    sn_frame_pair pair = present_frames(mix, source->motion);
    if (source->motion->flags[pair.t < 0.5f ? pair.first : pair.second] & flags) total += source->weight;
  }
  return total;
}

/* A mismatch shows most in the legs. */
static float joint_importance(const sn_skeleton *skeleton, int joint) {
  if (!sn_skeleton_is_humanoid(skeleton)) return 1;
  static const float by_role[SN_ROLE_COUNT] = {
      [SN_HIPS] = 1, [SN_UPPER_LEG] = 4, 4, 2, 2, [SN_UPPER_ARM] = 0.5f, 0.5f};
  for (int role = 0; role < SN_ROLE_COUNT; role++)
    if (skeleton->roles[role] == joint) return by_role[role];
  return 0;
}

static float unlikeness(const sn_mix *a, const sn_mix *b) {
  const sn_skeleton *skeleton = sn_motion_skeleton(a->sources[0].motion);
  sn_mix_frames frames[2];
  sn_mix_find_frames(a, NULL, &frames[0]);
  sn_mix_find_frames(b, NULL, &frames[1]);
  float total = 0;
  for (int first = 0; first < skeleton->joint_count; first += SN_LANES) {
    sn_block blocks[2];
    for (int n = 0; n < 2; n++) sn_mix_sample_block(&frames[n], first / SN_LANES, &blocks[n]);
    for (int lane = 0; lane < SN_LANES && first + lane < skeleton->joint_count; lane++) {
      float dot =
          glms_quat_dot(sn_blocks_get(&blocks[0], lane).rotation, sn_blocks_get(&blocks[1], lane).rotation);
      total += joint_importance(skeleton, first + lane) * (1 - fabsf(dot));
    }
  }
  return total;
}

double sn_mix_most_alike_phase(const sn_mix *mix, const sn_mix *other, double from, double to) {
  const int candidates = 48;
  const float moment = 0.08f;
  if (!mix->source_count || !other->source_count) return from;
  sn_mix other_later = *other;
  sn_mix_advance(&other_later, moment);
  double best_phase = from;
  float best = INFINITY;
  for (int n = 0; n <= candidates; n++) {
    sn_mix candidate = *mix;
    double phase = candidate.phase = from + (to - from) * n / candidates;
    float cost = unlikeness(&candidate, other);
    sn_mix_advance(&candidate, moment);
    cost += unlikeness(&candidate, &other_later);
    if (!(cost < best)) continue;
    best = cost;
    best_phase = phase;
  }
  return best_phase;
}
