/* What skinning on the CPU and on the GPU share. assets/shaders/solid.vert mirrors skinning.c. */
#ifndef SINEW_SKIN_SKINNING_H
#define SINEW_SKIN_SKINNING_H

#include "skin/mesh_data.h"

/* A palette has two matrices a bone. Linear and rigid skinning use the first, from the mesh's space to the
 * world. For the methods that blend rotations the first is a stretch about the bone's joint, and the rows
 * of the second hold the rigid motion that follows it: a quaternion, then a translation. */
enum { SN_PALETTE_STRIDE = 2 };

/* `world` holds a matrix a joint. */
void sn_mesh_palette(const sn_mesh *mesh, const sn_affine *world, sn_skinning method, sn_affine *palette);
bool sn_mesh_is_morphed(const sn_mesh *mesh, const sn_pose *pose);
/* Writes each vertex's position and normal, `stride` vectors apart, with the pose's morphs applied. */
void sn_mesh_morph(const sn_mesh *mesh, const sn_pose *pose, vec3s *positions, vec3s *normals, size_t stride);
/* Skins those in place. SN_SKIN_CENTERS needs the mesh's centres. `normals` may be NULL in both. */
void sn_mesh_deform(const sn_mesh *mesh, const sn_affine *palette, sn_skinning method, vec3s *positions,
                    vec3s *normals, size_t stride);
/* Fills mesh->centers, unless it has them. */
bool sn_mesh_find_centers(sn_mesh *mesh, sn_error *error);
/* Measures a skeleton's bulks on its meshes, for a loader. */
bool sn_measure_bulk(sn_skeleton *skeleton, sn_mesh *const *meshes, int count, sn_error *error);

/* For loaders. `found` says whether any of the meshes was bound standing; if not, the rest pose is used. */
bool sn_t_pose_from_skin(sn_skeleton *skeleton, sn_mesh *const *meshes, int count, bool *found,
                         sn_error *error);

#endif
