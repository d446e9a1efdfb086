/* What copying rotations gets wrong between bodies of other proportions, mended a frame at a time. */
#include "anim/humanoid.h"
#include "ik/sole.h"
#include "ik/two_bone.h"
#include "synth/retarget.h"

#define HAND_RADIUS 0.018f /* in body heights */

static float limb_length(const sn_skeleton *skeleton, int upper_role) {
  const sn_transform *world = skeleton->t_world;
  const int *joints = &skeleton->roles[upper_role];
  return v3_distance(world[joints[0]].position, world[joints[2]].position) +
         v3_distance(world[joints[2]].position, world[joints[4]].position);
}

/* The end keeps its orientation, and the limb gets no straighter than it was without easing into it. */
static void move_end(sn_pose *pose, int upper_role, vec3s position) {
  sn_limb limb = sn_limb_of(pose->skeleton, upper_role);
  sn_transform end = sn_pose_world(pose, limb.end);
  float reach = v3_distance(sn_world_position(pose, limb.upper), end.position) /
                limb_length(pose->skeleton, upper_role);
  sn_two_bone(pose, &limb, &(sn_limb_goal){position, NULL, fmaxf(reach, 0.97f), 0});
  sn_pose_set_world_rotation(pose, limb.end, end.rotation);
}

static bool both_have_arms(const sn_pose *a, const sn_pose *b) {
  return a->skeleton->roles[SN_HAND] != SN_NO_JOINT && b->skeleton->roles[SN_HAND] != SN_NO_JOINT;
}

/* Ends are measured from the middle of their pair of limbs, so that hands which meet still do. */
void sn_follow_ends(const sn_pose *source, sn_pose *pose) {
  for (int role = SN_UPPER_LEG; role <= (both_have_arms(source, pose) ? SN_UPPER_ARM : SN_UPPER_LEG);
       role += SN_UPPER_ARM - SN_UPPER_LEG) {
    vec3s centres[2];
    float reaches[2];
    for (int n = 0; n < 2; n++) {
      const sn_pose *own = n ? pose : source;
      vec3s left = sn_role_position(own, role);
      centres[n] = v3_lerp(left, sn_role_position(own, role + SN_RIGHT), 0.5f);
      reaches[n] =
          limb_length(own->skeleton, role) + (role == SN_UPPER_ARM ? v3_distance(left, centres[n]) / 2 : 0);
    }
    for (int side = 0; side < 2; side++)
      move_end(pose, role + side,
               v3_step(centres[1], v3_sub(sn_role_position(source, role + 4 + side), centres[0]),
                       reaches[1] / reaches[0]));
  }
}

static float clearance_of(const sn_pose *pose, int side) {
  sn_sole sole = sn_sole_of(pose->skeleton, side);
  return sn_sole_height(&sole, sn_pose_world(pose, pose->skeleton->roles[SN_FOOT + side]));
}

/* The hips make up for the lower foot, and the legs for the rest. */
void sn_match_foot_heights(const sn_pose *source, float floor, sn_pose *pose) {
  float leg = sn_leg_length(pose->skeleton), scale = leg / sn_leg_length(source->skeleton), wanted[2],
        rises[2];
  for (int side = 0; side < 2; side++) {
    wanted[side] = (clearance_of(source, side) - floor) * scale;
    rises[side] = wanted[side] - clearance_of(pose, side);
  }
  float hips_rise = glm_lerp(rises[SN_LEFT], rises[SN_RIGHT],
                             smoothstep(0.5f + (wanted[SN_LEFT] - wanted[SN_RIGHT]) / (0.25f * leg)));
  int hips = pose->skeleton->roles[SN_HIPS];
  sn_pose_set_world_position(pose, hips, v3_step(sn_world_position(pose, hips), v3_axis(1), hips_rise));
  for (int side = 0; side < 2; side++)
    move_end(pose, SN_UPPER_LEG + side,
             v3_step(sn_role_position(pose, SN_FOOT + side), v3_axis(1), rises[side] - hips_rise));
}

/* A skeleton with no mesh has the proportions of the generated body. */
static int bulks_of(const sn_skeleton *skeleton, sn_bulk *bulks) {
  for (int n = 0; n < skeleton->bulk_count; n++) bulks[n] = skeleton->bulks[n];
  if (skeleton->bulk_count > 0) return skeleton->bulk_count;
  const int *roles = skeleton->roles;
  float height = skeleton->height, hips = skeleton->t_world[roles[SN_UPPER_LEG]].position.y,
        shoulders = skeleton->t_world[roles[SN_UPPER_ARM]].position.y;
  vec3s radii = v3_scale(v3(0.083f, 0.12f, 0.06f), height);
  int count = 0;
  bulks[count++] = (sn_bulk){roles[SN_HIPS], v3(0, glm_lerp(hips, shoulders, 0.15f), 0), radii};
  if (roles[SN_CHEST] != SN_NO_JOINT)
    bulks[count++] = (sn_bulk){
        roles[SN_CHEST],
        v3(0, glm_lerp(hips, shoulders, 0.7f), skeleton->t_world[roles[SN_UPPER_ARM]].position.z), radii};
  if (roles[SN_HEAD] != SN_NO_JOINT)
    bulks[count++] = (sn_bulk){
        roles[SN_HEAD], v3_step(skeleton->t_world[roles[SN_HEAD]].position, v3_axis(1), 0.045f * height),
        v3_scale(v3(0.045f, 0.06f, 0.055f), height)};
  return count;
}

/* From a bulk's centre to a point, in the world, and that distance as a share of the way to the surface. */
static float depth_in(const sn_pose *pose, const sn_bulk *bulk, vec3s point, vec3s *outward) {
  sn_transform at_rest = pose->skeleton->t_world[bulk->joint];
  vec3s centre = sn_pose_to_world(pose, bulk->joint, sn_transform_point_inverse(at_rest, bulk->centre));
  *outward = v3_sub(point, centre);
  vec3s local = q_rotate(at_rest.rotation, q_unrotate(sn_pose_world(pose, bulk->joint).rotation, *outward));
  return v3_length(glms_vec3_div(local, glms_vec3_adds(bulk->radii, HAND_RADIUS * pose->skeleton->height)));
}

/* A hand may go as deep as the source's own does, as when it rests on a hip. */
void sn_keep_hands_out(const sn_pose *source, sn_pose *pose) {
  sn_bulk theirs[SN_MOST_BULKS] = {0}, ours[SN_MOST_BULKS] = {0};
  if (!both_have_arms(source, pose)) return;
  int their_count = bulks_of(source->skeleton, theirs), our_count = bulks_of(pose->skeleton, ours);
  for (int side = 0; side < 2; side++) {
    vec3s outward, start = sn_role_position(pose, SN_HAND + side), hand = start;
    float allowed = 1;
    for (int n = 0; n < their_count; n++)
      allowed =
          fminf(allowed, depth_in(source, &theirs[n], sn_role_position(source, SN_HAND + side), &outward));
    for (int pass = 0; pass < 3 * our_count; pass++) {
      float depth = depth_in(pose, &ours[pass % our_count], hand, &outward);
      if (depth < allowed) hand = v3_step(hand, outward, (allowed - depth) / fmaxf(depth, 0.2f));
    }
    if (v3_distance(hand, start) > 0) move_end(pose, SN_UPPER_ARM + side, hand);
  }
}
