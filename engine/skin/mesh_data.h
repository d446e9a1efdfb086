/* The insides of a mesh, for the rest of the engine. */
#ifndef SINEW_SKIN_MESH_DATA_H
#define SINEW_SKIN_MESH_DATA_H

#include "anim/data.h"
#include "sinew/mesh.h"

enum { SN_MAX_WEIGHTS = 8 };

typedef struct sn_vertex {
  vec3s position, normal;         /* in the space that the mesh was bound in */
  float weights[SN_MAX_WEIGHTS];  /* heaviest first; they sum to 1 */
  uint16_t bones[SN_MAX_WEIGHTS]; /* indices into the mesh's bones */
} sn_vertex;

typedef struct sn_bone {
  int joint;
  sn_affine inverse_bind; /* from the mesh's space to the joint's */
} sn_bone;

struct sn_mesh {
  int references;
  sn_skeleton *skeleton;
  sn_vertex *vertices;
  uint32_t *indices;
  sn_bone *bones;
  int vertex_count, triangle_count, bone_count;
  vec3s color; /* sRGB */
  /* A renderer's copy, which it is told to let go of when the mesh is freed. */
  void *uploaded;
  void (*release_uploaded)(void *uploaded);
};

/* Empty; the caller allocates its arrays. */
sn_mesh *sn_mesh_allocate(sn_skeleton *skeleton, sn_error *error);
/* Puts a weight among a vertex's heaviest, if it is one of them. */
void sn_vertex_add_weight(sn_vertex *vertex, int bone, float weight);
void sn_vertex_normalize_weights(sn_vertex *vertex);
/* A matrix a bone, from the mesh's space to the world. `world` holds a matrix a joint. */
void sn_mesh_palette(const sn_mesh *mesh, const sn_affine *world, sn_affine *palette);

#endif
