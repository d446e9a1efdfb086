/* A skinned humanoid's T-pose comes from the pose that its mesh was bound in, which stands with flat feet and
 * a level head. The nodes of a file are often left in some frame of a clip. */
#include "anim/humanoid.h"
#include "anim/t_pose.h"
#include "core/fail.h"
#include "skin/skinning.h"

static bool find_bind(const sn_mesh *mesh, int joint, sn_transform *bind) {
  int bone = sn_mesh_find_bone(mesh, joint);
  if (bone == mesh->bone_count) return false;
  sn_affine matrix = sn_affine_inverse(&mesh->bones[bone].inverse_bind);
  *bind = sn_affine_to_transform(&matrix);
  return true;
}

/* Rotations alone, in the mesh's space. The hips turn with the first joint that is bound. */
static void take_bind_rotations(const sn_mesh *mesh, sn_pose *pose) {
  int hips = pose->skeleton->roles[SN_HIPS];
  bool first = true;
  for (int j = hips; j < pose->skeleton->joint_count; j++) {
    sn_transform bind;
    if (!sn_skeleton_descends(pose->skeleton, j, hips) || !find_bind(mesh, j, &bind)) continue;
    versors turn = q_mul(bind.rotation, q_inverse(sn_pose_world(pose, j).rotation));
    if (first) sn_pose_set_world_rotation(pose, hips, q_mul(turn, sn_pose_world(pose, hips).rotation));
    sn_pose_set_world_rotation(pose, j, bind.rotation);
    first = false;
  }
}

/* It fails for a mirrored skin, for one with no inverse bind matrices, and for a mesh that has no legs. */
static bool legs_lie_as_bound(const sn_mesh *mesh, const sn_pose *pose) {
  const int *roles = pose->skeleton->roles;
  for (int role = SN_UPPER_LEG; role < SN_FOOT; role++) {
    sn_transform upper, lower;
    if (!find_bind(mesh, roles[role], &upper) || !find_bind(mesh, roles[role + 2], &lower)) return false;
    vec3s posed = v3_sub(sn_role_position(pose, role + 2), sn_role_position(pose, role));
    if (!(v3_dot(v3_unit(posed), v3_unit(v3_sub(lower.position, upper.position))) > 0.98f)) return false;
  }
  return true;
}

static bool measure_soles(sn_mesh *mesh, const sn_pose *pose, float *lowest, sn_error *error) {
  const sn_skeleton *skeleton = pose->skeleton;
  vec3s *points = sn_allocate((size_t)mesh->vertex_count, sizeof *points, error);
  bool measured = points && sn_mesh_skin(mesh, pose, SN_SKIN_LINEAR, points, NULL, error);
  sn_mesh_drop_packs(mesh); /* as its loader may yet change it */
  for (int v = 0; measured && v < mesh->vertex_count; v++)
    if (sn_skeleton_descends(skeleton, mesh->bones[mesh->vertices[v].bones[0]].joint,
                             skeleton->roles[SN_LOWER_LEG]))
      *lowest = fminf(*lowest, points[v].y);
  free(points);
  return measured;
}

bool sn_t_pose_from_skin(sn_skeleton *skeleton, sn_mesh *const *meshes, int count, bool *found,
                         sn_error *error) {
  sn_pose pose = {skeleton, skeleton->t_pose};
  const sn_mesh *chosen = NULL;
  for (int n = 0; n < count && sn_skeleton_is_humanoid(skeleton); n++) {
    if (chosen && meshes[n]->bone_count <= chosen->bone_count) continue;
    sn_pose_set_rest(&pose);
    take_bind_rotations(meshes[n], &pose);
    if (legs_lie_as_bound(meshes[n], &pose) && sn_pose_is_body_shaped(&pose)) chosen = meshes[n];
  }
  *found = chosen;
  if (!chosen) return sn_t_pose_from_rest(skeleton), true;
  sn_pose_set_rest(&pose);
  take_bind_rotations(chosen, &pose);
  sn_t_pose_from_stance(skeleton);
  float lowest = INFINITY;
  for (int n = 0; n < count; n++)
    if (!measure_soles(meshes[n], &pose, &lowest, error)) return false;
  if (lowest < sn_role_position(&pose, SN_FOOT).y && fabsf(lowest) < 0.5f * sn_leg_length(skeleton))
    sn_t_pose_raise(skeleton, -lowest);
  return true;
}
