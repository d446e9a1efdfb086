#include "anim/node.h"
#include "core/fail.h"
#include "sinew/blend.h"

sn_animator *sn_animator_create(sn_skeleton *skeleton) {
  size_t count = (size_t)skeleton->block_count;
  sn_animator *animator = sn_allocate(1, sizeof *animator, NULL);
  if (!animator) return NULL;
  animator->pose = (sn_pose){sn_skeleton_retain(skeleton), sn_blocks_allocate(2 * count, NULL)};
  if (!animator->pose.blocks || !sn_node_create(animator, SN_LAYERS_NODE, NULL)) {
    sn_animator_destroy(animator);
    return NULL;
  }
  animator->previous_pose = (sn_pose){skeleton, animator->pose.blocks + count};
  sn_pose_set_t_pose(&animator->pose);
  sn_pose_set_t_pose(&animator->previous_pose);
  return animator;
}

void sn_animator_destroy(sn_animator *animator) {
  if (!animator) return;
  sn_nodes_free(animator);
  sn_skeleton_release(animator->pose.skeleton);
  free(animator->pose.blocks);
  free(animator->events.marks);
  free(animator);
}

sn_node *sn_animator_root(sn_animator *animator) { return animator->nodes[0]; }

sn_node *sn_animator_node(sn_animator *animator, int id) {
  return id >= 1 && id <= animator->node_count && animator->nodes[id - 1]->animator ? animator->nodes[id - 1]
                                                                                    : NULL;
}

void sn_animator_set_paused(sn_animator *animator, bool paused) { animator->paused = paused; }
bool sn_animator_is_ghost(const sn_animator *animator) { return animator->ghost; }
sn_placement *sn_animator_placement(sn_animator *animator) { return &animator->placement; }
sn_body *sn_animator_body(sn_animator *animator) { return &animator->body; }
sn_pose *sn_animator_pose(sn_animator *animator) { return &animator->pose; }
sn_root_step sn_animator_root_step(const sn_animator *animator) { return animator->root_step; }
vec3s sn_animator_travel(const sn_animator *animator) { return animator->travel; }

const sn_mark *sn_animator_events(const sn_animator *animator, int *count) {
  *count = animator->events.count;
  return animator->events.marks;
}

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
  animator->events.count = 0;
  if (animator->paused) return;
  animator->footfall.since += dt;
  sn_nodes_advance(animator, dt);
  sn_root_step step = animator->root_step =
      sn_root_step_sum(animator->nodes[0]->velocity, dt, (sn_root_step){0}, 0);
  sn_placement *placement = &animator->placement;
  sn_facing moved = sn_facing_compose(
      (sn_facing){placement->position.x, placement->position.z, placement->yaw}, step.ground);
  *placement =
      (sn_placement){v3(moved.x, placement->position.y + step.rise, moved.z), sn_wrap_angle(moved.yaw)};
}

void sn_animators_advance(sn_animator *const *animators, int count, float dt) {
  for (int n = 0; n < count; n++) advance(animators[n], dt);
}

void sn_animators_evaluate(sn_animator *const *animators, int count) {
  for (int n = 0; n < count; n++) {
    sn_animator *animator = animators[n];
    if (animator->paused) continue;
    sn_node_locate(animator->nodes[0], 0);
    for (int b = 0; b < animator->pose.skeleton->block_count; b++)
      sn_node_sample(animator->nodes[0], b, true, &animator->pose.blocks[b]);
  }
}

void sn_animators_end_step(sn_animator *const *animators, int count) {
  for (int n = 0; n < count; n++)
    if (animators[n]->has_previous)
      animators[n]->travel =
          v3_sub(animators[n]->placement.position, animators[n]->previous_placement.position);
}
