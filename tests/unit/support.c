#include "support.h"

#include <stdio.h>

enum { MOST_FRAMES = 128 };

static uint64_t random_state;

int reseed(void **state) {
  (void)state;
  random_state = 2026;
  return 0;
}

float random_between(float low, float high) {
  random_state = random_state * 6364136223846793005u + 1442695040888963407u;
  return low + (high - low) * (float)(random_state >> 40) / (1 << 24);
}

vec3s random_vector(float size) {
  vec3s v;
  for (int n = 0; n < 3; n++) v.raw[n] = random_between(-size, size);
  return v;
}

versors random_rotation(void) {
  vec3s imaginary = random_vector(1);
  return q_unit(q_make(imaginary.x, imaginary.y, imaginary.z, random_between(-1, 1)));
}

sn_skeleton *random_skeleton(int joint_count) {
  sn_joint joints[MOST_JOINTS];
  char names[MOST_JOINTS][16];
  for (int j = 0; j < joint_count; j++) {
    snprintf(names[j], sizeof names[j], "j%d", j);
    int parent = j ? (int)random_between(0.6f * (float)j, (float)j) : SN_NO_JOINT;
    versors rotation = random_rotation();
    joints[j] = (sn_joint){names[j], parent, {rotation, random_vector(0.2f), v3(1, 1, 1)}, v3_zero()};
  }
  sn_skeleton *skeleton = sn_skeleton_create(joints, joint_count, NULL);
  assert_non_null(skeleton);
  return skeleton;
}

sn_pose *random_pose(sn_skeleton *skeleton) {
  sn_pose *pose = sn_pose_create(skeleton);
  for (int j = 0; j < sn_skeleton_joint_count(skeleton); j++) {
    sn_transform local = {.rotation = random_rotation()};
    local.position = random_vector(0.3f);
    local.scale = glms_vec3_broadcast(random_between(0.8f, 1.2f));
    sn_pose_set_local(pose, j, local);
  }
  return pose;
}

sn_clip *random_clip(sn_skeleton *skeleton, int frame_count) {
  sn_pose *poses[MOST_FRAMES] = {0};
  for (int n = 0; n < frame_count; n++) {
    poses[n] = sn_pose_create(skeleton);
    for (int j = 0; j < sn_skeleton_joint_count(skeleton); j++) {
      sn_transform local = sn_pose_local(poses[n ? n - 1 : 0], j);
      local.rotation = q_turn(local.rotation, random_vector(0.08f));
      if (j == 0)
        local = sn_transform_compose(sn_facing_transform((sn_facing){0.01f, random_between(0, 0.05f), 0.02f}),
                                     local);
      sn_pose_set_local(poses[n], j, local);
    }
  }
  sn_clip *clip = sn_clip_from_poses((const sn_pose *const *)poses, frame_count, 1.0 / 30, NULL);
  for (int n = 0; n < frame_count; n++) sn_pose_destroy(poses[n]);
  assert_non_null(clip);
  return clip;
}

void assert_same_pose(const sn_pose *a, const sn_pose *b, float tolerance) {
  for (int j = 0; j < sn_skeleton_joint_count(sn_pose_skeleton(a)); j++) {
    sn_transform x = sn_pose_local(a, j), y = sn_pose_local(b, j);
    assert_same_rotation(x.rotation, y.rotation, tolerance);
    assert_same_vector(x.position, y.position, tolerance);
    assert_same_vector(x.scale, y.scale, tolerance);
  }
}
