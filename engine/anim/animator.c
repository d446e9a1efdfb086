#include "anim/mix.h"
#include "core/fail.h"
#include "sinew/blend.h"
#include "sinew/edit.h"

#include <string.h>

enum { MOST_MIXES = 6 };

struct sn_animator {
  sn_mix mixes[MOST_MIXES]; /* oldest first; there is always one */
  int mix_count;
  sn_placement placement, previous_placement;
  sn_pose pose, previous_pose;
  sn_pose still; /* what merged mixes showed */
  vec3s travel;
  bool has_previous;
};

sn_animator *sn_animator_create(sn_skeleton *skeleton) {
  size_t count = (size_t)skeleton->block_count;
  sn_animator *animator = sn_allocate(1, sizeof *animator, NULL);
  sn_block *blocks = animator ? sn_blocks_allocate(3 * count, NULL) : NULL;
  if (!blocks) {
    free(animator);
    return NULL;
  }
  sn_pose *poses[] = {&animator->pose, &animator->previous_pose, &animator->still};
  for (size_t n = 0; n < 3; n++) {
    *poses[n] = (sn_pose){skeleton, blocks + n * count};
    sn_pose_set_t_pose(poses[n]);
  }
  sn_skeleton_retain(skeleton);
  sn_mix_start(&animator->mixes[0], &(sn_play){0});
  animator->mix_count = 1;
  return animator;
}

static void drop_oldest(sn_animator *animator, int count) {
  for (int n = 0; n < count; n++) sn_mix_set_sources(&animator->mixes[n], NULL, 0, 1);
  animator->mix_count -= count;
  memmove(animator->mixes, animator->mixes + count, (size_t)animator->mix_count * sizeof(sn_mix));
}

void sn_animator_destroy(sn_animator *animator) {
  if (!animator) return;
  drop_oldest(animator, animator->mix_count);
  sn_skeleton_release(animator->pose.skeleton);
  free(animator->pose.blocks);
  free(animator);
}

/* The pose of the oldest `count` mixes. `out` may be the still pose. */
static void evaluate(const sn_animator *animator, int count, sn_pose *out) {
  sn_mix_frames frames[MOST_MIXES];
  for (int n = 0; n < count; n++) sn_mix_find_frames(&animator->mixes[n], animator->still.blocks, &frames[n]);
  for (int b = 0; b < out->skeleton->block_count; b++) {
    sn_block result, incoming;
    sn_mix_sample_block(&frames[0], b, &result);
    for (int n = 1; n < count; n++) {
      sn_mix_sample_block(&frames[n], b, &incoming);
      sn_block_mix(&result, &result, &incoming, animator->mixes[n].fade_weight);
    }
    out->blocks[b] = result;
  }
}

static sn_facing blended_velocity(const sn_animator *animator, int count) {
  sn_facing velocity = animator->mixes[0].velocity;
  for (int n = 1; n < count; n++)
    velocity = sn_facing_lerp(velocity, animator->mixes[n].velocity, animator->mixes[n].fade_weight);
  return velocity;
}

/* The two oldest mixes weigh least. Holding their pose and velocity changes nothing on screen. */
static void merge_oldest(sn_animator *animator) {
  sn_facing velocity = blended_velocity(animator, 2);
  evaluate(animator, 2, &animator->still);
  drop_oldest(animator, 1);
  sn_mix_set_sources(&animator->mixes[0], NULL, 0, 1);
  animator->mixes[0].velocity = velocity;
}

void sn_animator_play(sn_animator *animator, const sn_play *play) {
  if (animator->mix_count == MOST_MIXES) merge_oldest(animator);
  sn_mix_start(&animator->mixes[animator->mix_count++], play);
}

static const sn_mix *newest(const sn_animator *animator) { return &animator->mixes[animator->mix_count - 1]; }

void sn_animator_set_sources(sn_animator *animator, const sn_source *sources, int count, float rate) {
  sn_mix_set_sources(&animator->mixes[animator->mix_count - 1], sources, count, rate);
}

void sn_animator_match_phase(sn_animator *animator, double from, double to) {
  sn_mix *mix = &animator->mixes[animator->mix_count - 1];
  mix->phase = animator->mix_count > 1 ? sn_mix_most_alike_phase(mix, mix - 1, from, to) : from;
}

double sn_animator_phase(const sn_animator *animator) { return newest(animator)->phase; }
double sn_animator_cycle_time(const sn_animator *animator) { return newest(animator)->cycle_time; }
float sn_animator_fade(const sn_animator *animator) { return newest(animator)->fade_weight; }
bool sn_animator_grounded(const sn_animator *animator) {
  return sn_mix_flag_weight(newest(animator), SN_AIRBORNE) < 0.5f;
}

static float flag_weight(const sn_animator *animator, unsigned flags) {
  float weight = 0;
  for (int n = 0; n < animator->mix_count; n++) {
    const sn_mix *mix = &animator->mixes[n];
    weight = glm_lerp(weight, sn_mix_flag_weight(mix, flags) >= 0.5f ? 1 : 0, n ? mix->fade_weight : 1);
  }
  return weight;
}

/* In a crossfade a foot starts to move as soon as either side lifts it, so it must be down in most of both.
 */
unsigned sn_animator_contacts(const sn_animator *animator) {
  unsigned contacts = 0;
  for (int side = 0; side < 2; side++) {
    float foot = flag_weight(animator, SN_FOOT_DOWN << side);
    if (foot > 0.8f)
      contacts |= (flag_weight(animator, SN_TOE_DOWN << side) > foot / 2 ? SN_TOE_DOWN : SN_HEEL_DOWN)
                  << side;
  }
  return contacts;
}

sn_placement *sn_animator_placement(sn_animator *animator) { return &animator->placement; }
sn_pose *sn_animator_pose(sn_animator *animator) { return &animator->pose; }

vec3s sn_animator_travel(const sn_animator *animator) { return animator->travel; }

void sn_animator_world_pose(const sn_animator *animator, float t, sn_pose *out) {
  sn_placement from = animator->previous_placement, at = animator->placement;
  if (t < 1 && animator->has_previous) {
    sn_blend_mix(out, &animator->previous_pose, &animator->pose, t, NULL);
    at = (sn_placement){v3_lerp(from.position, at.position, t),
                        from.yaw + t * sn_wrap_angle(at.yaw - from.yaw)};
  } else {
    sn_pose_copy(out, &animator->pose);
  }
  sn_pose_place(out, (sn_transform){q_yaw(at.yaw), at.position, v3(1, 1, 1)});
}

void sn_animators_begin_step(sn_animator *const *animators, int count) {
  for (int n = 0; n < count; n++) {
    sn_animator *animator = animators[n];
    animator->previous_placement = animator->placement;
    sn_pose_copy(&animator->previous_pose, &animator->pose);
    animator->has_previous = true;
  }
}

static void advance(sn_animator *animator, float dt) {
  for (int n = 0; n < animator->mix_count; n++) sn_mix_advance(&animator->mixes[n], dt);
  int covered = animator->mix_count - 1; /* mixes under a finished fade no longer show */
  while (covered > 0 && animator->mixes[covered].fade_elapsed < animator->mixes[covered].fade_duration)
    covered--;
  if (covered > 0) drop_oldest(animator, covered);

  sn_placement *placement = &animator->placement;
  sn_facing velocity = blended_velocity(animator, animator->mix_count);
  sn_facing moved =
      sn_facing_compose((sn_facing){placement->position.x, placement->position.z, placement->yaw},
                        (sn_facing){velocity.x * dt, velocity.z * dt, velocity.yaw * dt});
  *placement = (sn_placement){v3(moved.x, placement->position.y, moved.z), sn_wrap_angle(moved.yaw)};
  if (animator->has_previous)
    animator->travel = v3_sub(placement->position, animator->previous_placement.position);
}

void sn_animators_advance(sn_animator *const *animators, int count, float dt) {
  for (int n = 0; n < count; n++) advance(animators[n], dt);
}

void sn_animators_evaluate(sn_animator *const *animators, int count) {
  for (int n = 0; n < count; n++) evaluate(animators[n], animators[n]->mix_count, &animators[n]->pose);
}
