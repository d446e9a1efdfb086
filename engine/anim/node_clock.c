/* Time in an animator's tree: clocks, fades and root motion. */
#include "anim/node.h"

#define SHORTEST_CYCLE 1e-3 /* seconds, for blends of single poses */
#define FAINTEST_STEP 0.15f /* the share of a blend that its gaits need for their footsteps to count */

/* The clock of a synced blend, as the clips below follow it. */
typedef struct lead {
  double from, to, pace; /* cycles */
  bool by_gait, fresh;
} lead;

/* What a node is told by those above it. */
typedef struct tick {
  float dt;
  double rate;
  const lead *lead;
  bool reversed; /* against the lead */
  bool events, footsteps, finishing;
  bool current; /* it is not fading out */
} tick;

static bool follows(const sn_node *node, bool by_gait) {
  if (node->kind == SN_BLEND_NODE || node->kind == SN_POSE_NODE || node->rate == 0) return false;
  if (node->parent->kind == SN_LAYERS_NODE && node != node->parent->first) return false;
  /* The states of a machine need clocks of their own, unless they are gaits. */
  return by_gait ? node->gaits > 0 : node->kind != SN_SWITCH_NODE;
}

static double cycle_of(const sn_motion *motion, bool by_gait) {
  return by_gait ? sn_motion_stride_time(motion) : motion->duration;
}

/* The mean seconds that the children in step take over a cycle; 0 if none has weight. */
static double mean_cycle(const sn_node *node, bool by_gait) {
  if (node->motion) return cycle_of(node->motion, by_gait);
  double sum = 0, total = 0;
  for (const sn_node *child = node->first; child; child = child->next) {
    double weight = node->kind == SN_LAYERS_NODE ? 1 : child->weight;
    double cycle =
        weight > 0 && follows(child, by_gait) ? mean_cycle(child, by_gait) / fabsf(child->rate) : 0;
    if (cycle == 0) continue;
    double kept = node->kind == SN_SWITCH_NODE ? 1 - weight : 1;
    sum = kept * sum + weight * cycle;
    total = kept * total + weight;
  }
  return total > 0 ? sum / total : 0;
}

/* Among all, or among those that keep in step with the node. */
static sn_node *heaviest_child(const sn_node *node, bool in_step) {
  sn_node *heaviest = NULL;
  for (sn_node *child = node->first; child; child = child->next)
    if ((!in_step || follows(child, node->gaits > 0)) && (!heaviest || child->weight > heaviest->weight))
      heaviest = child;
  return heaviest;
}

static double synced_cycle(const sn_node *node) {
  double cycle = mean_cycle(node, node->gaits > 0);
  if (cycle == 0 && node->first) cycle = sn_node_clock(heaviest_child(node, false)).cycle_time;
  return fmax(cycle, SHORTEST_CYCLE);
}

static void advance(sn_node *node, tick now);

static void advance_clip(sn_node *node, const tick *now) {
  const sn_motion *motion = node->motion;
  sn_crossing crossing = {
      node->time, node->time + now->rate * now->dt, node->fresh, now->events, now->footsteps, now->finishing};
  node->pace = now->rate;
  if (now->lead) {
    double cycle = cycle_of(motion, now->lead->by_gait) * (now->reversed ? -1 : 1);
    double start = now->lead->by_gait ? motion->stride_start : now->reversed ? motion->duration : 0;
    crossing.from = start + now->lead->from * cycle;
    crossing.to = start + now->lead->to * cycle;
    crossing.fresh = now->lead->fresh;
    node->pace = now->lead->pace * cycle;
  }
  if (!node->loop) crossing.to = fmin(fmax(crossing.to, 0), motion->duration);
  node->time = crossing.to;
  if (!(now->dt > 0)) return;
  sn_root_step step = sn_motion_step(motion, crossing.from, crossing.to, node->loop);
  node->velocity = sn_root_step_sum(step, 1 / now->dt, step, 0);
  sn_node_fire(node, crossing);
}

/* A child's root motion a second, as its parent sees it. */
static sn_root_step velocity_of(const sn_node *node) {
  float left = sn_node_is_inertial(node) ? 1 - sn_node_fade(node) : 0;
  sn_root_step own = sn_root_step_sum(node->velocity, 1, (sn_root_step){node->correction, 0}, 1);
  return sn_root_step_sum(own, node->travel * (1 - left), node->old_velocity, left);
}

static void advance_blend(sn_node *node, tick now) {
  lead own = {.from = node->time, .by_gait = node->gaits > 0, .fresh = node->fresh};
  bool synced = node->kind == SN_SYNCED_NODE;
  if (synced && !now.lead) {
    own.pace = now.rate / synced_cycle(node);
    own.to = own.from + own.pace * now.dt;
    if (!node->loop) own.to = fmin(fmax(own.to, 0), 1);
    now.lead = &own;
    now.reversed = false;
  }
  if (synced) node->time = now.lead->to;
  float total = 0, in_step = 0;
  for (const sn_node *child = node->first; child; child = child->next) {
    total += child->weight;
    in_step += synced && follows(child, own.by_gait) ? child->weight : 0;
  }
  bool strides = in_step > FAINTEST_STEP * total;
  const sn_node *leader = heaviest_child(node, synced),
                *stepper = strides ? leader : heaviest_child(node, false);
  node->velocity = (sn_root_step){0};
  for (sn_node *child = node->first; child; child = child->next) {
    if (!(child->weight > 0)) continue;
    tick below = now;
    below.events &= !synced || child == leader || !follows(child, own.by_gait);
    below.footsteps &= child == stepper;
    advance(child, below);
    node->velocity = sn_root_step_sum(node->velocity, 1, velocity_of(child), child->weight / total);
  }
}

float sn_node_fade_weight(const sn_node *node, float ahead) {
  float elapsed = node->fade_elapsed + ahead;
  if (elapsed >= node->fade_duration) return 1;
  if (!node->has_easing) return smoothstep(elapsed / node->fade_duration);
  sn_frame_pair at =
      sn_frames_at(elapsed / node->fade_duration, 1.0 / (SN_EASING_SAMPLES - 1), SN_EASING_SAMPLES);
  return glm_lerp(node->easing.weights[at.first], node->easing.weights[at.second], at.t);
}

float sn_node_fade(const sn_node *node) { return sn_node_fade_weight(node, 0); }

static bool has_curves(const sn_node *node) {
  bool found = node->motion && node->motion->frames->curves.count;
  for (const sn_node *child = node->first; child && !found; child = child->next) found = has_curves(child);
  return found;
}

/* What an inertialization replaces stays only if it has curves, which must fade. */
static void advance_switch(sn_node *node, const tick *now) {
  /* Nothing shows under a cut, or under a fade that was over before this step. */
  sn_node *bottom = node->first, *next_bottom = node->first, *stepper = node->first;
  bool keeps_curves = false;
  for (sn_node *child = node->first; child; child = child->next) {
    if (sn_node_is_inertial(child) || child->fade_elapsed >= child->fade_duration) bottom = child;
    child->fade_elapsed = fminf(child->fade_elapsed + now->dt, child->fade_duration);
    child->weight = sn_node_is_inertial(child) ? 1 : sn_node_fade(child);
    if (child->weight >= 0.5f) stepper = child;
    if ((child == bottom && !keeps_curves) || child->fade_elapsed >= child->fade_duration)
      next_bottom = child;
    keeps_curves = child->next && sn_node_is_inertial(child->next) &&
                   ((keeps_curves && child != next_bottom) || has_curves(child));
  }
  bool hidden = true;
  for (sn_node *child = node->first; child; child = child->next) {
    hidden &= child != bottom;
    tick below = *now;
    below.events &= !hidden || child->finishing;
    below.footsteps &= child == stepper;
    below.current &= !child->next;
    advance(child, below);
    float weight = child == node->first ? 1 : child->weight;
    node->velocity = sn_root_step_sum(node->velocity, 1 - weight, velocity_of(child), weight);
    if (child->fade_elapsed < child->fade_duration) continue;
    sn_node_return_buffer(child, SN_OFFSET);
    sn_node_return_buffer(child, SN_DRIFT);
  }
  while (now->dt > 0 && node->first != next_bottom) sn_node_remove(node->first);
}

static void advance_layers(sn_node *node, const tick *now) {
  const sn_skeleton *skeleton = node->animator->pose.skeleton;
  int root = sn_skeleton_root(skeleton),
      foot = sn_skeleton_is_humanoid(skeleton) ? skeleton->roles[SN_FOOT] : root;
  const sn_node *stepper = node->first;
  for (const sn_node *child = node->first; child; child = child->next)
    if (sn_node_cover(child, foot) >= 0.5f) stepper = child;
  node->velocity = (sn_root_step){0};
  for (sn_node *child = node->first; child; child = child->next) {
    bool is_base = child == node->first;
    tick below = *now;
    below.events &= is_base || child->weight != 0;
    below.current &= is_base || child->weight != 0;
    below.footsteps &= child == stepper;
    advance(child, below);
    float cover = is_base ? 1 : sn_node_cover(child, root);
    node->velocity = sn_root_step_sum(node->velocity, 1 - cover, velocity_of(child), cover);
  }
}

static void advance(sn_node *node, tick now) {
  if (now.lead && !follows(node, now.lead->by_gait)) now.lead = NULL;
  now.rate *= node->rate;
  now.reversed ^= node->rate < 0;
  now.finishing |= node->finishing;
  node->animator->ghost |= node->ghost && now.current;
  sn_root_step velocity = node->velocity;
  if (node->kind == SN_CLIP_NODE) advance_clip(node, &now);
  if (node->kind == SN_SWITCH_NODE) advance_switch(node, &now);
  if (node->kind == SN_LAYERS_NODE) advance_layers(node, &now);
  if (sn_node_is_blend(node)) advance_blend(node, now);
  if (!(now.dt > 0)) node->velocity = velocity; /* which stays that of the last real step */
  if (now.dt > 0 && now.rate != 0) node->fresh = false;
}

void sn_nodes_advance(sn_animator *animator, float dt) {
  animator->ghost = false;
  advance(animator->nodes[0],
          (tick){.dt = dt, .rate = 1, .events = true, .footsteps = true, .current = true});
}

/* The newest state of a switch, the base of layers, or the heaviest part of a blend with no clock. */
static sn_node *leading_child(const sn_node *node) {
  if (node->kind == SN_BLEND_NODE) return heaviest_child(node, false);
  sn_node *child = node->kind == SN_SYNCED_NODE ? NULL : node->first;
  while (node->kind == SN_SWITCH_NODE && child && child->next) child = child->next;
  return child;
}

const sn_node *sn_node_timekeeper(const sn_node *node) {
  for (const sn_node *child = node; child; child = leading_child(child)) node = child;
  return node;
}

sn_clock sn_node_clock(const sn_node *node) {
  node = sn_node_timekeeper(node);
  sn_clock clock = {.rate = 1, .loop = node->loop};
  for (const sn_node *above = node; above; above = above->parent) clock.rate *= above->rate;
  if (node->motion) {
    clock.cycle_time = node->motion->duration;
    clock.phase = clock.cycle_time > 0 ? node->time / clock.cycle_time : 0;
    clock.stride_time = sn_motion_stride_time(node->motion);
    if (clock.stride_time > 0) clock.stride = (node->time - node->motion->stride_start) / clock.stride_time;
  } else if (node->kind == SN_SYNCED_NODE) {
    clock.cycle_time = synced_cycle(node);
    clock.phase = clock.stride = node->time;
    clock.stride_time = node->gaits ? mean_cycle(node, true) : 0;
  }
  return clock;
}

void sn_node_set_phase(sn_node *node, double phase) {
  if (node->motion || node->kind == SN_SYNCED_NODE) {
    node->time = (node->loop ? phase : fmin(fmax(phase, 0), 1)) * (node->motion ? node->motion->duration : 1);
  } else if (node->kind == SN_BLEND_NODE) {
    for (sn_node *child = node->first; child; child = child->next) sn_node_set_phase(child, phase);
  } else if (leading_child(node)) {
    sn_node_set_phase(leading_child(node), phase);
  }
}

static void mark_started(sn_node *node) {
  node->fresh = false;
  for (sn_node *child = node->first; child; child = child->next) mark_started(child);
}

void sn_node_seek(sn_node *node, double phase) {
  sn_node_set_phase(node, phase);
  mark_started(node);
  sn_nodes_advance(node->animator, 0);
}
