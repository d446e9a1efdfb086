/* sinew-import: reads FBX, Collada, OBJ and PLY through Assimp, in a process of its own. */
#ifndef SINEW_IMPORT_IMPORT_H
#define SINEW_IMPORT_IMPORT_H

#include "io/scene.h"

#include <assimp/scene.h>

typedef struct importer {
  const char *path;
  const struct aiScene *source;
  const struct aiNode **nodes; /* Assimp's node for each of the scene's */
  size_t node_capacity;
  sn_image **textures; /* of each material */
  sn_scene scene;
  sn_load_report report;
  sn_error error;
} importer;

/* Adds every real node. Each takes in the FBX pivot nodes above it. */
bool import_nodes(importer *i);
bool import_clips(importer *i);
bool import_meshes(importer *i);
/* The scene's node of that name, or -1. */
int import_find_node(const importer *i, const char *name);
sn_affine import_affine(const struct aiMatrix4x4 *matrix);

#endif
