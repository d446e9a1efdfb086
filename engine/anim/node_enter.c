/* Starting a node: where its clock begins, and how it takes over from what played before. */
#include "anim/node.h"

#define MOMENT 0.08f        /* seconds apart at which two nodes' poses are compared */
#define INSTANT (1 / 60.0f) /* over which their velocities are taken */

enum { CANDIDATES = 48, COMPARED = 7 };

/* A mismatch shows most in the legs. */
static const struct {
  int role;
  float importance;
} compared[COMPARED] = {{SN_HIPS, 1},
                        {SN_UPPER_LEG, 4},
                        {SN_UPPER_LEG + SN_RIGHT, 4},
                        {SN_LOWER_LEG, 2},
                        {SN_LOWER_LEG + SN_RIGHT, 2},
                        {SN_UPPER_ARM, 0.5f},
                        {SN_UPPER_ARM + SN_RIGHT, 0.5f}};

static float importance(const sn_skeleton *skeleton, int joint) {
  if (!sn_skeleton_is_humanoid(skeleton)) return 1;
  for (int n = 0; n < COMPARED; n++)
    if (skeleton->roles[compared[n].role] == joint) return compared[n].importance;
  return 0;
}

static float unlikeness(sn_node *node, sn_node *other, float ahead) {
  const sn_skeleton *skeleton = node->animator->pose.skeleton;
  sn_node_locate(node, ahead);
  sn_node_locate(other, ahead);
  float total = 0;
  for (int first = 0; first < skeleton->joint_count; first += SN_LANES) {
    sn_block a, b;
    sn_node_sample(node, first / SN_LANES, false, &a);
    sn_node_sample(other, first / SN_LANES, false, &b);
    for (int lane = 0; lane < SN_LANES && first + lane < skeleton->joint_count; lane++) {
      float dot = glms_quat_dot(sn_blocks_get(&a, lane).rotation, sn_blocks_get(&b, lane).rotation);
      total += importance(skeleton, first + lane) * (1 - fabsf(dot));
    }
  }
  return total;
}

static double most_alike_phase(sn_node *node, sn_node *other, double from, double to) {
  double best_phase = from;
  float best = INFINITY;
  for (int n = 0; n <= CANDIDATES; n++) {
    double phase = from + (to - from) * n / CANDIDATES;
    sn_node_set_phase(node, phase);
    sn_nodes_advance(node->animator, 0);
    float cost = unlikeness(node, other, 0) + unlikeness(node, other, MOMENT);
    if (!(cost < best)) continue;
    best = cost;
    best_phase = phase;
  }
  return best_phase;
}

static double matching_phase(const sn_node *node, const sn_node *other) {
  sn_clock own = sn_node_clock(node), old = sn_node_clock(other);
  if (own.stride_time == 0 || old.stride_time == 0)
    return old.loop ? old.phase - floor(old.phase) : old.phase;
  double first_stride = own.stride - own.phase * own.cycle_time / own.stride_time;
  double strides = (own.rate * old.rate < 0 ? -old.stride : old.stride) - first_stride;
  return (strides - floor(strides)) * own.stride_time / own.cycle_time;
}

static versors as_components(vec3s v) { return q_make(v.x, v.y, v.z, 0); }

/* How the older children of a switch differ from the newest, now and an instant later. */
static bool measure_inertia(sn_node *node, sn_error *error) {
  sn_node *parent = node->parent;
  sn_block *offsets = sn_node_buffer(node, SN_OFFSET, error), *drifts = sn_node_buffer(node, SN_DRIFT, error);
  node->buffers[SN_OFFSET] = NULL; /* so that it is sampled bare */
  for (int b = 0; offsets && drifts && b < node->animator->pose.skeleton->block_count; b++) {
    sn_block old[2], new[2];
    for (int n = 0; n < 2; n++) {
      sn_node_locate(parent, (float)n * INSTANT);
      sn_node_sample_older(parent, node, b, false, &old[n]);
      sn_node_sample(node, b, false, &new[n]);
    }
    for (int lane = 0; lane < SN_LANES; lane++) {
      sn_transform from = sn_blocks_get(&old[0], lane), to = sn_blocks_get(&new[0], lane),
                   from_later = sn_blocks_get(&old[1], lane), to_later = sn_blocks_get(&new[1], lane);
      vec3s turn = q_difference(from.rotation, to.rotation),
            later = q_difference(from_later.rotation, to_later.rotation);
      if (v3_distance(turn, later) > SN_PI) later = v3_step(later, v3_unit(later), -2 * SN_PI);
      vec3s shift = v3_sub(from.position, to.position),
            moved = v3_sub(v3_sub(from_later.position, to_later.position), shift);
      sn_blocks_set(&offsets[b], lane,
                    (sn_transform){as_components(turn), shift, v3_sub(from.scale, to.scale)});
      sn_blocks_set(&drifts[b], lane,
                    (sn_transform){as_components(v3_scale(v3_sub(later, turn), 1 / INSTANT)),
                                   v3_scale(moved, 1 / INSTANT), v3_zero()});
    }
  }
  node->buffers[SN_OFFSET] = offsets;
  if (!drifts) sn_node_return_buffer(node, SN_OFFSET);
  return offsets && drifts;
}

static sn_node *outgoing_of(const sn_node *node) {
  if (!node->parent || node->parent->kind != SN_SWITCH_NODE || node->parent->first == node) return NULL;
  sn_node *outgoing = node->parent->first;
  while (outgoing->next != node) outgoing = outgoing->next;
  return outgoing;
}

bool sn_node_enter(sn_node *node, const sn_entry *entry, sn_error *error) {
  sn_node *outgoing = outgoing_of(node);
  sn_root_step old_velocity = outgoing ? node->parent->velocity : (sn_root_step){0};
  node->fade_duration = 0;
  sn_node_return_buffer(node, SN_OFFSET);
  double phase = entry->from;
  if (outgoing && entry->match == SN_MATCH_PHASE) phase = matching_phase(node, outgoing);
  if (outgoing && entry->match == SN_MATCH_POSE)
    phase = most_alike_phase(node, outgoing, entry->from, entry->to);
  if (!isnan(phase)) sn_node_set_phase(node, phase);
  sn_nodes_advance(node->animator, 0);
  if (!outgoing) return true;
  outgoing->finishing = entry->finishes;
  if (entry->inertialize && entry->blend > 0 && !measure_inertia(node, error)) return false;
  node->old_velocity = old_velocity;
  node->fade_elapsed = 0;
  node->fade_duration = entry->blend;
  node->has_easing = entry->easing && !entry->inertialize;
  if (node->has_easing) node->easing = *entry->easing;
  node->weight = sn_node_is_inertial(node) ? 1 : sn_node_fade(node);
  return true;
}
