/* Skinned triangle meshes, and a way to sculpt them from rounded shapes. */
#ifndef SINEW_MESH_H
#define SINEW_MESH_H

#include "sinew/pose.h"

#include <stdint.h>

typedef struct sn_mesh sn_mesh;

sn_mesh *sn_mesh_retain(sn_mesh *mesh);
void sn_mesh_release(sn_mesh *mesh);
sn_skeleton *sn_mesh_skeleton(const sn_mesh *mesh);
int sn_mesh_vertex_count(const sn_mesh *mesh);
int sn_mesh_triangle_count(const sn_mesh *mesh);
/* Three vertex indices a triangle, counter-clockwise from outside. */
const uint32_t *sn_mesh_indices(const sn_mesh *mesh);
/* Where linear blend skinning puts a vertex, in the pose's world. */
vec3s sn_mesh_skin_vertex(const sn_mesh *mesh, int vertex, const sn_pose *pose);

/* A cone with rounded ends, in the world of the pose that it is sculpted in. */
typedef struct sn_shape {
  vec3s from, to;
  float from_radius, to_radius; /* metres, above 0 */
  vec3s stretch;                /* factors on the radii along X, Y and Z; (1, 1, 1) is round */
  float blend;                  /* metres over which it melts into the shapes before it; 0 leaves a crease */
  int joint;                    /* the joint that moves it */
} sn_shape;

typedef struct sn_sculpture {
  const sn_shape *shapes;
  int shape_count;
  float cell;     /* metres between vertices */
  float softness; /* metres over which one joint's skin gives way to the next one's */
  float floor;    /* the surface is cut flat below this height; -INFINITY for no cut */
  vec3s color;    /* sRGB, 0 to 1 */
} sn_sculpture;

/* One smooth surface around the shapes, bound to the skeleton in `pose`. */
sn_mesh *sn_mesh_sculpt(const sn_pose *pose, const sn_sculpture *sculpture, sn_error *error);

#endif
