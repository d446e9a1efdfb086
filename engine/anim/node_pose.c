/* The pose of an animator's tree, a block of joints at a time. */
#include "anim/node.h"

#include <string.h>

sn_frame_pair sn_node_frames(const sn_node *clip, float ahead) {
  const sn_motion *motion = clip->motion;
  double time = clip->time + clip->pace * ahead;
  if (clip->loop && motion->duration > 0) time -= floor(time / motion->duration) * motion->duration;
  return sn_frames_at(time, motion->frames->frame_time, motion->frames->frame_count);
}

/* An inertialization's offset follows the cubic that starts with its drift, and ends at rest at 0. */
static void locate_fade(sn_node *node, float ahead) {
  node->shown = sn_node_fade_weight(node, ahead);
  if (!sn_node_is_inertial(node)) return;
  float t = fminf((node->fade_elapsed + ahead) / node->fade_duration, 1);
  node->offset_share = 1 - node->shown;
  node->drift_share = t * (1 - t) * (1 - t) * node->fade_duration;
  node->shown = 1;
}

void sn_node_locate(sn_node *node, float ahead) {
  if (node->motion) {
    sn_frame_pair pair = sn_node_frames(node, ahead);
    node->frames[0] = sn_clip_frame(node->motion->frames, pair.first).blocks;
    node->frames[1] = sn_clip_frame(node->motion->frames, pair.second).blocks;
    node->between = pair.t;
  }
  float total = 0;
  for (const sn_node *child = node->first; child; child = child->next) total += child->weight;
  for (sn_node *child = node->first; child; child = child->next) {
    if (node->kind == SN_SWITCH_NODE)
      locate_fade(child, ahead);
    else if (node->kind == SN_LAYERS_NODE)
      child->shown = child->reference ? child->weight : clampf(child->weight, 0, 1);
    else
      child->shown = total > 0 ? child->weight / total : 0;
    if (child == node->first && !sn_node_is_blend(node)) child->shown = 1;
    if (child->shown != 0) sn_node_locate(child, ahead);
  }
}

static void add_inertia(const sn_node *node, int block, sn_block *out) {
  const sn_block *offsets = &node->buffers[SN_OFFSET][block], *drifts = &node->buffers[SN_DRIFT][block];
  for (int lane = 0; lane < SN_LANES; lane++) {
    sn_transform joint = sn_blocks_get(out, lane), offset = sn_blocks_get(offsets, lane),
                 drift = sn_blocks_get(drifts, lane);
    vec3s turn = v3_step(v3_scale(q_vector_part(offset.rotation), node->offset_share),
                         q_vector_part(drift.rotation), node->drift_share);
    joint.rotation = q_turn(joint.rotation, turn);
    joint.position = v3_step(v3_step(joint.position, offset.position, node->offset_share), drift.position,
                             node->drift_share);
    joint.scale = v3_step(joint.scale, offset.scale, node->offset_share);
    sn_blocks_set(out, lane, joint);
  }
}

/* sum = kept * sum + weights * the child, lane by lane. */
static void mix_in(sn_node *child, int block, bool remember, bool fades, const float *weights,
                   sn_block *sum) {
  sn_block sample;
  uint8_t copy[SN_LANES], *ways = child->ways + (size_t)block * SN_LANES;
  sn_node_sample(child, block, remember, &sample);
  sn_block_align(&sample, sum, remember ? ways : memcpy(copy, ways, SN_LANES));
  float kept[SN_LANES];
  for (int lane = 0; lane < SN_LANES; lane++) kept[lane] = fades ? 1 - weights[lane] : 1;
  for (int n = 0; n < 4; n++)
    for (int lane = 0; lane < SN_LANES; lane++)
      sum->rotation[n][lane] = kept[lane] * sum->rotation[n][lane] + weights[lane] * sample.rotation[n][lane];
  for (int n = 0; n < 3; n++) {
    for (int lane = 0; lane < SN_LANES; lane++) {
      sum->position[n][lane] = kept[lane] * sum->position[n][lane] + weights[lane] * sample.position[n][lane];
      sum->scale[n][lane] = kept[lane] * sum->scale[n][lane] + weights[lane] * sample.scale[n][lane];
    }
  }
}

static void lane_weights(const sn_node *child, int block, float *weights) {
  const sn_block *mask = child->buffers[SN_MASK];
  for (int lane = 0; lane < SN_LANES; lane++)
    weights[lane] = child->shown * (mask ? mask[block].position[0][lane] : 1);
}

void sn_node_sample_older(sn_node *node, const sn_node *end, int block, bool remember, sn_block *out) {
  sn_node_sample(node->first, block, remember, out);
  for (sn_node *child = node->first->next; child != end; child = child->next) {
    if (child->shown == 0) continue;
    float weights[SN_LANES];
    lane_weights(child, block, weights);
    if (child->reference) {
      sn_block added;
      sn_node_sample(child, block, remember, &added);
      sn_block_difference(&added, &added, &child->reference->frames->frames[block]);
      sn_block_add(out, out, &added, weights);
    } else {
      mix_in(child, block, remember, true, weights, out);
      sn_block_normalize(out);
    }
  }
}

/* False if no child has weight. */
static bool sample_blend(sn_node *node, int block, bool remember, sn_block *out) {
  bool any = false;
  *out = (sn_block){0};
  for (sn_node *child = node->first; child; child = child->next) {
    float w = child->shown;
    if (w == 0) continue;
    mix_in(child, block, remember, false, (const float[SN_LANES]){w, w, w, w, w, w, w, w}, out);
    any = true;
  }
  sn_block_normalize(out);
  return any;
}

void sn_node_sample(sn_node *node, int block, bool remember, sn_block *out) {
  if (node->motion)
    sn_block_mix(out, &node->frames[0][block], &node->frames[1][block], node->between);
  else if (node->buffers[SN_STILL])
    *out = node->buffers[SN_STILL][block];
  else if (node->first && !sn_node_is_blend(node))
    sn_node_sample_older(node, NULL, block, remember, out);
  else if (!sample_blend(node, block, remember, out))
    *out = node->animator->pose.skeleton->t_pose[block];
  if (sn_node_is_inertial(node)) add_inertia(node, block, out);
}
