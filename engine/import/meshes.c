/* Meshes, their skins and their materials. */
#include "core/fail.h"
#include "import/import.h"
#include "io/file.h"

#include <assimp/material.h>
#include <limits.h>
#include <stb/stb_image.h>
#include <stb/stb_image_write.h>
#include <string.h>
#include <sys/stat.h>

static const char *file_name(const char *path) {
  for (const char *mark = strpbrk(path, "/\\"); mark; mark = strpbrk(path, "/\\")) path = mark + 1;
  return path;
}

static void keep_png(void *image, void *bytes, int size) {
  *(sn_image **)image = sn_image_create(bytes, (size_t)size, NULL);
}

/* glTF holds only PNG and JPEG, so any other picture becomes a PNG. */
static sn_image *as_image(const void *bytes, size_t size) {
  if (sn_image_type(bytes, size)) return sn_image_create(bytes, size, NULL);
  sn_image *image = NULL;
  int width, height;
  unsigned char *pixels = stbi_load_from_memory(bytes, (int)size, &width, &height, NULL, 4);
  if (pixels) stbi_write_png_to_func(keep_png, &image, width, height, 4, pixels, 0);
  stbi_image_free(pixels);
  return image;
}

/* In the file, where it says, or beside it: the path that it gives is often one on the artist's own machine.
 */
static sn_image *find_texture(importer *i, const char *name) {
  for (unsigned n = 0; n < i->source->mNumTextures; n++) {
    const struct aiTexture *texture = i->source->mTextures[n];
    bool is_named = *name == '*' ? strtoul(name + 1, NULL, 10) == n
                                 : strcmp(file_name(texture->mFilename.data), file_name(name)) == 0;
    if (is_named && texture->mHeight == 0) return as_image(texture->pcData, texture->mWidth);
  }
  const char *const places[][2] = {{"", name}, {"", file_name(name)}, {"textures/", file_name(name)}};
  for (int n = 0; n < 3; n++) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%.*s%s%s", (int)(file_name(i->path) - i->path), i->path, places[n][0],
             places[n][1]);
    for (char *mark = strchr(path, '\\'); mark; mark = strchr(mark, '\\')) *mark = '/';
    struct stat status;
    sn_bytes bytes;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || !sn_file_read(path, &bytes, NULL)) continue;
    sn_image *image = as_image(bytes.data, bytes.size);
    free(bytes.data);
    return image;
  }
  return NULL;
}

static void read_material(importer *i, unsigned index, sn_material *material) {
  const struct aiMaterial *source = i->source->mMaterials[index];
  struct aiColor4D color = {0.8f, 0.8f, 0.8f, 1};
  struct aiString name;
  bool textured = aiGetMaterialTexture(source, aiTextureType_DIFFUSE, 0, &name, NULL, NULL, NULL, NULL, NULL,
                                       NULL) == aiReturn_SUCCESS;
  if (textured && !i->textures[index]) i->textures[index] = find_texture(i, name.data);
  if (textured && !i->textures[index])
    sn_report_warn(&i->report, "the texture '%.200s' is missing or unreadable", file_name(name.data));
  if (!textured) aiGetMaterialColor(source, AI_MATKEY_COLOR_DIFFUSE, &color);
  *material = (sn_material){.color = {color.r, color.g, color.b, 1}, .double_sided = true};
  if (!i->textures[index]) return;
  *material = (sn_material){.color = {1, 1, 1, 1}, .texture = i->textures[index], .double_sided = true};
  material->texture->references++;
}

static bool read_surface(importer *i, const struct aiMesh *source, sn_mesh *mesh) {
  mesh->vertices = sn_scene_allocate(&i->scene, source->mNumVertices, sizeof *mesh->vertices, &i->error);
  mesh->indices = mesh->vertices ? sn_scene_allocate(&i->scene, 3 * (size_t)source->mNumFaces,
                                                     sizeof *mesh->indices, &i->error)
                                 : NULL;
  if (!mesh->indices) return false;
  mesh->vertex_count = (int)source->mNumVertices;
  for (unsigned v = 0; v < source->mNumVertices; v++) {
    struct aiVector3D p = source->mVertices[v], n = source->mNormals ? source->mNormals[v] : p,
                      uv = source->mTextureCoords[0] ? source->mTextureCoords[0][v]
                                                     : (struct aiVector3D){0, 0, 0};
    struct aiColor4D c = source->mColors[0] ? source->mColors[0][v] : (struct aiColor4D){1, 1, 1, 1};
    if (!(fabsf(p.x) + fabsf(p.y) + fabsf(p.z) + fabsf(uv.x) + fabsf(uv.y) < 1e11f))
      return SN_FAIL(&i->error, "mesh '%s': vertex %u is not finite", mesh->name, v);
    mesh->vertices[v] = (sn_vertex){
        .position = v3(p.x, p.y, p.z),
        .normal = sn_unit_normal(v3(n.x, n.y, n.z)),
        .uv = {uv.x, 1 - uv.y},
        .color = {sn_linear_from_srgb(c.r), sn_linear_from_srgb(c.g), sn_linear_from_srgb(c.b), 1}};
  }
  for (const struct aiFace *face = source->mFaces; face < source->mFaces + source->mNumFaces; face++)
    if (face->mNumIndices == 3)
      memcpy(mesh->indices + 3 * (size_t)mesh->triangle_count++, face->mIndices, 3 * sizeof *mesh->indices);
  if (!source->mNormals) sn_mesh_fill_normals(mesh);
  return true;
}

/* The sum over the weights of the distance from a vertex to its bone. */
static float slack_of(const struct aiMesh *source, const sn_affine *placing) {
  float sum = 0;
  for (unsigned n = 0; n < source->mNumBones; n++) {
    const struct aiBone *bone = source->mBones[n];
    sn_affine offset = import_affine(&bone->mOffsetMatrix), to_bone = sn_affine_multiply(&offset, placing);
    for (unsigned k = 0; k < bone->mNumWeights; k++) {
      if (bone->mWeights[k].mVertexId >= source->mNumVertices) continue;
      struct aiVector3D p = source->mVertices[bone->mWeights[k].mVertexId];
      sum += bone->mWeights[k].mWeight * v3_length(sn_affine_point(&to_bone, v3(p.x, p.y, p.z)));
    }
  }
  return sum;
}

/* Blender's Collada leaves the armature's own transform out of the bind shape. It shows in vertices that lie
 * far from their bones until their node's transform is applied. */
static sn_affine bind_shape_of(const struct aiMesh *source, const struct aiNode *node) {
  sn_affine none = sn_affine_from_transform(sn_transform_identity()), placing = none;
  for (node = node->mParent; node && node->mParent; node = node->mParent) {
    sn_affine local = import_affine(&node->mTransformation);
    placing = sn_affine_multiply(&local, &placing);
  }
  return 3 * slack_of(source, &placing) < slack_of(source, &none) ? placing : none;
}

/* Vertices with no weight go with the mesh's own node. */
static bool read_skin(importer *i, const struct aiMesh *source, int node, sn_mesh *mesh) {
  if (source->mNumBones > SN_MAX_JOINTS)
    return SN_FAIL(&i->error, "more joints than the limit of %d", SN_MAX_JOINTS);
  mesh->bones = sn_allocate(source->mNumBones + 1, sizeof *mesh->bones, &i->error);
  if (!mesh->bones) return false;
  sn_affine bind_shape = bind_shape_of(source, i->nodes[node]);
  for (unsigned n = 0; n < source->mNumBones; n++) {
    const struct aiBone *bone = source->mBones[n];
    int joint = import_find_node(i, bone->mName.data);
    if (joint < 0)
      return SN_FAIL(&i->error, "mesh '%s' is skinned to '%.200s', which is no node of the file", mesh->name,
                     bone->mName.data);
    i->scene.nodes[joint].is_joint = true;
    for (unsigned k = 0; k < bone->mNumWeights; k++)
      if (bone->mWeights[k].mVertexId < source->mNumVertices)
        sn_vertex_add_weight(&mesh->vertices[bone->mWeights[k].mVertexId], mesh->bone_count,
                             bone->mWeights[k].mWeight);
    sn_affine offset = import_affine(&bone->mOffsetMatrix);
    if (bone->mNumWeights && !(v3_length(sn_affine_to_transform(&offset).scale) > 1e-12f))
      return SN_FAIL(
          &i->error,
          "mesh '%s' has no bind matrix for '%.200s'; in Collada, give the skin a bind_shape_matrix",
          mesh->name, bone->mName.data);
    mesh->bones[mesh->bone_count++] = (sn_bone){joint, sn_affine_multiply(&offset, &bind_shape)};
  }
  int own = mesh->bone_count;
  for (sn_vertex *vertex = mesh->vertices; vertex < mesh->vertices + mesh->vertex_count; vertex++) {
    if (vertex->weights[0] == 0) {
      mesh->bones[own] = (sn_bone){node, sn_affine_from_transform(sn_transform_identity())};
      mesh->bone_count = own + 1;
      sn_vertex_add_weight(vertex, own, 1);
    }
    sn_vertex_normalize_weights(vertex);
  }
  return true;
}

/* Assimp lists only the bones that have weights. The nodes under those are joints too: toe tips, sockets. */
static void mark_unweighted_joints(importer *i) {
  sn_scene_node *nodes = i->scene.nodes;
  for (size_t n = 0; n < i->scene.node_count; n++)
    if (nodes[n].parent >= 0 && nodes[nodes[n].parent].is_joint && !i->nodes[n]->mNumMeshes)
      nodes[n].is_joint = true;
}

bool import_meshes(importer *i) {
  i->textures = sn_allocate(i->source->mNumMaterials, sizeof(void *), &i->error);
  for (size_t node = 0; i->textures && node < i->scene.node_count; node++) {
    for (unsigned n = 0; n < i->nodes[node]->mNumMeshes; n++) {
      const struct aiMesh *source = i->source->mMeshes[i->nodes[node]->mMeshes[n]];
      sn_mesh *mesh = sn_scene_add_mesh(&i->scene, i->scene.nodes[node].name, &i->error);
      if (!mesh || !read_surface(i, source, mesh) || !read_skin(i, source, (int)node, mesh)) return false;
      if (!mesh->triangle_count)
        sn_report_warn(&i->report, "mesh '%.100s' is left out, since it has no triangles", mesh->name);
      if (source->mNumAnimMeshes)
        sn_report_warn(&i->report, "blend shapes are read from glTF only, and are left out");
      read_material(i, source->mMaterialIndex, &mesh->material);
    }
  }
  mark_unweighted_joints(i);
  return i->textures;
}
