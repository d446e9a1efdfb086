/* Putting a clip on another skeleton. */
#include "anim/humanoid.h"
#include "core/fail.h"
#include "synth/edit.h"

#include <string.h>

typedef struct binding {
  const sn_skeleton *from, *to;
  int *sources; /* for each joint of `to`, the joint of `from` that drives it, or SN_NO_JOINT */
  float scale;  /* of travel */
  sn_transform *world;
} binding;

static const char *without_namespace(const char *name) {
  const char *colon = strrchr(name, ':');
  return colon ? colon + 1 : name;
}

static int match_names(const binding *binding) {
  int matched = 0;
  for (int j = 0; j < binding->to->joint_count; j++) {
    const char *name = binding->to->joints[j].name;
    int source = sn_skeleton_find(binding->from, name);
    for (int other = 0; source == SN_NO_JOINT && other < binding->from->joint_count; other++)
      if (strcasecmp(without_namespace(binding->from->joints[other].name), without_namespace(name)) == 0)
        source = other;
    binding->sources[j] = source;
    matched += source != SN_NO_JOINT;
  }
  return matched;
}

/* Local rotations carry over only between rigs whose joints hang from the same parents, and whose limbs lie
 * the same way in their joints' spaces. */
static bool is_same_rig(const binding *binding) {
  const sn_skeleton *from = binding->from, *to = binding->to;
  for (int role = 0; role < SN_ROLE_COUNT; role++) {
    int joint = to->roles[role];
    if (joint == SN_NO_JOINT || from->roles[role] == SN_NO_JOINT) continue;
    if (binding->sources[joint] != from->roles[role]) return false;
    for (int j = joint; j > to->roles[SN_HIPS]; j = sn_parent(to, j))
      if (binding->sources[j] == SN_NO_JOINT ||
          binding->sources[sn_parent(to, j)] != sn_parent(from, binding->sources[j]))
        return false;
    bool ends_a_limb_bone = (role >= SN_LOWER_LEG && role < SN_TOE) || role >= SN_LOWER_ARM;
    if (ends_a_limb_bone && v3_angle(to->joints[joint].rest.position,
                                     from->joints[from->roles[role]].rest.position) > 10 * SN_DEGREES)
      return false;
  }
  return true;
}

/* Joints strictly between two roles pair up by their share of the way. */
static void match_between(const binding *binding, int low_role, int high_role) {
  const sn_skeleton *from = binding->from, *to = binding->to;
  if (from->roles[low_role] == SN_NO_JOINT || to->roles[low_role] == SN_NO_JOINT ||
      from->roles[high_role] == SN_NO_JOINT || to->roles[high_role] == SN_NO_JOINT)
    return;
  int counts[2] = {0, 0};
  for (int j = sn_parent(from, from->roles[high_role]); j > from->roles[low_role]; j = sn_parent(from, j))
    counts[0]++;
  for (int j = sn_parent(to, to->roles[high_role]); j > to->roles[low_role]; j = sn_parent(to, j))
    counts[1]++;
  int joint = to->roles[high_role];
  for (int n = 0; n < counts[1] && counts[0]; n++) {
    int source = sn_parent(from, from->roles[high_role]);
    for (int up = n * counts[0] / counts[1]; up > 0; up--) source = sn_parent(from, source);
    joint = sn_parent(to, joint);
    if (binding->sources[joint] == SN_NO_JOINT) binding->sources[joint] = source;
  }
}

static void match_roles(const binding *binding) {
  for (int j = 0; j < binding->to->joint_count; j++) binding->sources[j] = SN_NO_JOINT;
  for (int role = 0; role < SN_ROLE_COUNT; role++)
    if (binding->to->roles[role] != SN_NO_JOINT)
      binding->sources[binding->to->roles[role]] = binding->from->roles[role];
  match_between(binding, SN_HIPS, SN_CHEST);
  match_between(binding, SN_NECK, SN_HEAD);
  for (int side = 0; side < 2; side++) match_between(binding, SN_CHEST, SN_UPPER_ARM + side);
}

/* The root goes where the source's does, with its height above the ankles scaled like its travel. */
static void place_root(const binding *binding, sn_pose *out) {
  const sn_skeleton *from = binding->from, *to = binding->to;
  int root = sn_skeleton_root(to), source = binding->sources[root];
  if (source == SN_NO_JOINT) return;
  vec3s position = v3_scale(binding->world[source].position, binding->scale);
  if (sn_skeleton_is_humanoid(from) && sn_skeleton_is_humanoid(to))
    position.y += to->t_world[root].position.y - binding->scale * from->t_world[source].position.y;
  sn_pose_set_world_position(out, root, position);
}

static void copy_by_name(const binding *binding, const sn_pose *pose, sn_pose *out) {
  for (int j = 0; j < binding->to->joint_count; j++) {
    int source = binding->sources[j];
    if (source == SN_NO_JOINT) continue;
    sn_transform local = sn_pose_local(pose, source);
    vec3s slide = v3_sub(local.position, binding->from->joints[source].rest.position);
    local.position = v3_step(binding->to->joints[j].rest.position, slide, binding->scale);
    sn_pose_set_local(out, j, local);
  }
  int root = sn_skeleton_root(binding->to), source = binding->sources[root];
  if (source != SN_NO_JOINT) sn_pose_set_world_rotation(out, root, binding->world[source].rotation);
}

/* Each joint turns away from its own T-pose as its source does from the source's. */
static void copy_by_role(const binding *binding, sn_pose *out) {
  sn_pose_set_t_pose(out);
  for (int j = 0; j < binding->to->joint_count; j++) {
    int source = binding->sources[j];
    if (source == SN_NO_JOINT) continue;
    versors turn = q_mul(binding->world[source].rotation, q_inverse(binding->from->t_world[source].rotation));
    sn_pose_set_world_rotation(out, j, q_mul(turn, binding->to->t_world[j].rotation));
  }
}

/* Two loads of one rig learn slightly different floors, which must not lift a clip. */
static bool has_same_legs(const binding *binding) { return fabsf(binding->scale - 1) < 1e-4f; }

static sn_clip *bind_frames(const sn_clip *clip, sn_skeleton *skeleton, binding *binding, sn_error *error) {
  bool humanoids = sn_skeleton_is_humanoid(binding->from) && sn_skeleton_is_humanoid(skeleton);
  int matched = match_names(binding);
  bool by_role = humanoids && !is_same_rig(binding);
  if (by_role)
    match_roles(binding);
  else if (!matched)
    return SN_FAIL_NULL(error,
                        "the clip's joints ('%s', ...) and the skeleton's ('%s', ...) have no name in common",
                        binding->from->joints[0].name, skeleton->joints[0].name);
  binding->scale = humanoids ? sn_leg_length(skeleton) / sn_leg_length(binding->from) : 1;

  sn_clip *out = sn_clip_allocate(skeleton, clip->frame_count, clip->frame_time, error);
  int root = sn_skeleton_root(skeleton);
  for (int n = 0; out && n < out->frame_count; n++) {
    sn_pose from = sn_clip_frame(clip, n), to = sn_clip_frame(out, n);
    sn_pose_world_all(&from, binding->world);
    if (by_role)
      copy_by_role(binding, &to);
    else
      copy_by_name(binding, &from, &to);
    if (!by_role && has_same_legs(binding) && binding->sources[root] != SN_NO_JOINT)
      sn_pose_set_world_position(&to, root, binding->world[binding->sources[root]].position);
    else
      place_root(binding, &to);
  }
  return sn_clip_finish(out, error);
}

sn_clip *sn_clip_bind(const sn_clip *clip, sn_skeleton *skeleton, sn_error *error) {
  if (clip->skeleton == skeleton) return sn_clip_retain((sn_clip *)clip);
  binding binding = {.from = clip->skeleton, .to = skeleton};
  binding.sources = sn_allocate((size_t)skeleton->joint_count, sizeof *binding.sources, error);
  binding.world = sn_allocate((size_t)clip->skeleton->joint_count, sizeof *binding.world, error);
  sn_clip *out = binding.sources && binding.world ? bind_frames(clip, skeleton, &binding, error) : NULL;
  free(binding.sources);
  free(binding.world);
  return out;
}
