#include "core/fail.h"
#include "skin/mesh_data.h"

sn_mesh *sn_mesh_allocate(sn_skeleton *skeleton, sn_error *error) {
  sn_mesh *mesh = sn_allocate(1, sizeof *mesh, error);
  if (mesh) *mesh = (sn_mesh){.references = 1, .skeleton = sn_skeleton_retain(skeleton)};
  return mesh;
}

sn_mesh *sn_mesh_retain(sn_mesh *mesh) {
  mesh->references++;
  return mesh;
}

void sn_mesh_release(sn_mesh *mesh) {
  if (!mesh || --mesh->references > 0) return;
  if (mesh->uploaded) mesh->release_uploaded(mesh->uploaded);
  sn_skeleton_release(mesh->skeleton);
  free(mesh->vertices);
  free(mesh->indices);
  free(mesh->bones);
  free(mesh);
}

sn_skeleton *sn_mesh_skeleton(const sn_mesh *mesh) { return mesh->skeleton; }
int sn_mesh_vertex_count(const sn_mesh *mesh) { return mesh->vertex_count; }
int sn_mesh_triangle_count(const sn_mesh *mesh) { return mesh->triangle_count; }
const uint32_t *sn_mesh_indices(const sn_mesh *mesh) { return mesh->indices; }

void sn_vertex_add_weight(sn_vertex *vertex, int bone, float weight) {
  int place = SN_MAX_WEIGHTS - 1;
  if (!(weight > vertex->weights[place])) return;
  for (; place > 0 && weight > vertex->weights[place - 1]; place--) {
    vertex->weights[place] = vertex->weights[place - 1];
    vertex->bones[place] = vertex->bones[place - 1];
  }
  vertex->weights[place] = weight;
  vertex->bones[place] = (uint16_t)bone;
}

void sn_vertex_normalize_weights(sn_vertex *vertex) {
  float total = 0;
  for (int n = 0; n < SN_MAX_WEIGHTS; n++) total += vertex->weights[n];
  if (total == 0) vertex->weights[0] = total = 1;
  for (int n = 0; n < SN_MAX_WEIGHTS; n++) vertex->weights[n] /= total;
}

void sn_mesh_palette(const sn_mesh *mesh, const sn_affine *world, sn_affine *palette) {
  for (int n = 0; n < mesh->bone_count; n++)
    palette[n] = sn_affine_multiply(&world[mesh->bones[n].joint], &mesh->bones[n].inverse_bind);
}

vec3s sn_mesh_skin_vertex(const sn_mesh *mesh, int vertex, const sn_pose *pose) {
  const sn_vertex *source = &mesh->vertices[vertex];
  vec3s sum = v3_zero();
  for (int n = 0; n < SN_MAX_WEIGHTS && source->weights[n] > 0; n++) {
    const sn_bone *bone = &mesh->bones[source->bones[n]];
    sum = v3_step(sum,
                  sn_pose_to_world(pose, bone->joint, sn_affine_point(&bone->inverse_bind, source->position)),
                  source->weights[n]);
  }
  return sum;
}
