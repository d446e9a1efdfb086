#include "ik/two_bone.h"

#include "sinew/limits.h"

#define NEARLY_STRAIGHT 0.05f /* sine of the angle at the upper joint, below which the plane is in doubt */
#define NEAR_ROOT 0.02f       /* share of the limb's length within which the way to a target is in doubt */
#define NEAR_POLE 0.15f       /* sine of the angle from the target within which the pole is in doubt */

sn_limb sn_limb_of(const sn_skeleton *skeleton, int upper_role) {
  const int *joints = &skeleton->roles[upper_role];
  return (sn_limb){joints[0], joints[2], joints[4], sn_joint_limit_default(skeleton, joints[2]).bend_axis};
}

/* Approaches the full length with no corner, so the joint never snaps straight. */
static float soften(float distance, float length, float soft_from) {
  float start = soft_from * length, room = length - start;
  if (distance <= start || room <= 1e-6f * length) return fminf(distance, length);
  return length - room * expf((start - distance) / room);
}

/* The unit vector from the line of the limb toward its middle joint. */
static vec3s bend_direction(vec3s upper_bone, vec3s line, vec3s hinge, float overshoot) {
  vec3s animated = v3_reject(v3_unit(upper_bone), line), natural = v3_unit(v3_cross(line, hinge));
  float backward = -v3_dot(animated, natural);
  if (backward > 0 && backward < overshoot) animated = v3_step(animated, natural, backward);
  vec3s direction = v3_step(animated, natural, 2 * fmaxf(NEARLY_STRAIGHT - v3_length(animated), 0));
  return v3_length(direction) > 1e-6f ? v3_unit(v3_reject(direction, line)) : v3_normal(line);
}

/* The smallest turn from one direction to another; for opposite ones, half a turn about `normal`. */
static versors swing_between(vec3s from, vec3s to, vec3s normal) {
  bool opposite = v3_dot(from, to) < 0 && v3_length(v3_cross(from, to)) < 1e-5f;
  return opposite ? sn_quat_from_axis_angle(normal, SN_PI) : sn_quat_between(from, to);
}

static versors twist_to_pole(vec3s line, vec3s bend, vec3s to_pole) {
  vec3s across = v3_reject(v3_unit(to_pole), line);
  float angle = atan2f(v3_dot(v3_cross(bend, across), line), v3_dot(bend, across));
  return sn_quat_from_vector(v3_scale(line, angle * smoothstep(v3_length(across) / NEAR_POLE)));
}

/* The limb first bends in place to the length that it needs, then swings to the target, then twists. */
void sn_two_bone(sn_pose *pose, const sn_limb *limb, const sn_limb_goal *goal) {
  vec3s root = sn_world_position(pose, limb->upper), middle = sn_world_position(pose, limb->middle);
  vec3s upper_bone = v3_sub(middle, root), lower_bone = v3_sub(sn_world_position(pose, limb->end), middle),
        to_target = v3_sub(goal->position, root);
  versors upper = sn_pose_world(pose, limb->upper).rotation,
          lower = sn_pose_world(pose, limb->middle).rotation;
  float a = v3_length(upper_bone), b = v3_length(lower_bone), length = a + b;
  if (!(length > 1e-12f && length < 1e12f)) return;
  vec3s hinge = q_rotate(lower, limb->bend_axis), line = v3_add(upper_bone, lower_bone);
  bool folded = v3_length(line) < 2.5f * NEAR_ROOT * length;
  line = v3_length(line) > 1e-5f * length ? v3_unit(line) : v3_unit(v3_cross(hinge, upper_bone));
  vec3s bend = bend_direction(upper_bone, line, hinge, goal->overshoot), normal = v3_cross(bend, line);

  float shortest = fabsf(a - b),
        distance = fmaxf(soften(v3_length(to_target), length, goal->soft_from), shortest);
  float along = distance > 1e-7f * length
                    ? clampf(((a - b) * length + distance * distance) / (2 * distance), -a, a)
                    : 0;
  vec3s knee = v3_step(v3_scale(line, along), bend, sqrtf((a - along) * (a + along)));
  versors upper_turn = swing_between(v3_unit(upper_bone), v3_unit(knee), normal);
  versors lower_turn =
      swing_between(v3_unit(lower_bone), v3_unit(v3_sub(v3_scale(line, distance), knee)), normal);

  versors swing = swing_between(line, v3_unit(to_target), normal);
  /* A folded limb can face the other way with its middle joint staying put. */
  if (folded && v3_dot(line, v3_unit(to_target)) < -0.9f)
    swing = q_mul(sn_quat_between(v3_negate(line), to_target), sn_quat_from_axis_angle(bend, SN_PI));
  float certainty = smoothstep(v3_length(to_target) / fmaxf(shortest, NEAR_ROOT * length));
  if (certainty < 1) swing = sn_quat_slerp(q_identity(), swing, certainty);
  if (goal->pole)
    swing =
        q_mul(twist_to_pole(q_rotate(swing, line), q_rotate(swing, bend), v3_sub(*goal->pole, root)), swing);
  sn_pose_set_world_rotation(pose, limb->upper, q_mul(swing, q_mul(upper_turn, upper)));
  sn_pose_set_world_rotation(pose, limb->middle, q_mul(swing, q_mul(lower_turn, lower)));
}
