/* Nodes and their motion. Assimp splits an FBX node's pivots and pre-rotation into a chain of nodes above it;
 * the product of each chain, at each time that any of it is keyed, is the real joint. */
#include "core/fail.h"
#include "import/import.h"

#include <stdio.h>
#include <string.h>

enum { LONGEST_CHAIN = 32 };

/* A real node and the pivots above it, top first, with their channels in one animation. */
typedef struct chain {
  const struct aiNode *nodes[LONGEST_CHAIN];
  const struct aiNodeAnim *channels[LONGEST_CHAIN];
  int count;
} chain;

static bool is_pivot(const struct aiNode *node) { return node && strstr(node->mName.data, "$AssimpFbx$"); }

sn_affine import_affine(const struct aiMatrix4x4 *m) {
  return (sn_affine){
      {{m->a1, m->a2, m->a3, m->a4}, {m->b1, m->b2, m->b3, m->b4}, {m->c1, m->c2, m->c3, m->c4}}};
}

static chain chain_of(const struct aiNode *node, const struct aiAnimation *animation) {
  chain found = {.count = 1};
  for (const struct aiNode *above = node->mParent; is_pivot(above) && found.count < LONGEST_CHAIN;
       above = above->mParent)
    found.count++;
  for (int n = found.count - 1; n >= 0; n--, node = node->mParent) {
    found.nodes[n] = node;
    for (unsigned k = 0; animation && k < animation->mNumChannels; k++)
      if (strcmp(animation->mChannels[k]->mNodeName.data, node->mName.data) == 0)
        found.channels[n] = animation->mChannels[k];
  }
  return found;
}

/* The keys either side of a time, in a list whose entries each start with theirs. */
static sn_frame_pair keys_at(const void *keys, size_t size, unsigned count, double ticks) {
  int low = 0, high = (int)count - 1;
  double times[2];
  while (high - low > 1) {
    int middle = (low + high) / 2;
    memcpy(times, (const char *)keys + size * (size_t)middle, sizeof(double));
    *(times[0] <= ticks ? &low : &high) = middle;
  }
  for (int n = 0; n < 2; n++)
    memcpy(&times[n], (const char *)keys + size * (size_t)(n ? high : low), sizeof(double));
  return (sn_frame_pair){
      low, high,
      times[1] > times[0] ? (float)fmin(fmax((ticks - times[0]) / (times[1] - times[0]), 0), 1) : 0};
}

static vec3s vector_at(const struct aiVectorKey *keys, unsigned count, double ticks, vec3s fallback) {
  if (!count) return fallback;
  sn_frame_pair at = keys_at(keys, sizeof *keys, count, ticks);
  struct aiVector3D a = keys[at.first].mValue, b = keys[at.second].mValue;
  return v3_lerp(v3(a.x, a.y, a.z), v3(b.x, b.y, b.z), at.t);
}

static sn_affine node_at(const struct aiNode *node, const struct aiNodeAnim *channel, double ticks) {
  sn_affine rest = import_affine(&node->mTransformation);
  if (!channel) return rest;
  sn_transform local = sn_affine_to_transform(&rest);
  local.position = vector_at(channel->mPositionKeys, channel->mNumPositionKeys, ticks, local.position);
  local.scale = vector_at(channel->mScalingKeys, channel->mNumScalingKeys, ticks, local.scale);
  if (channel->mNumRotationKeys) {
    sn_frame_pair at =
        keys_at(channel->mRotationKeys, sizeof *channel->mRotationKeys, channel->mNumRotationKeys, ticks);
    struct aiQuaternion a = channel->mRotationKeys[at.first].mValue,
                        b = channel->mRotationKeys[at.second].mValue;
    local.rotation =
        sn_quat_slerp(q_unit(q_make(a.x, a.y, a.z, a.w)), q_unit(q_make(b.x, b.y, b.z, b.w)), at.t);
  }
  return sn_affine_from_transform(local);
}

/* The product of those of a chain's pivots that are of the kinds listed, each with a space after it. */
static sn_affine times_pivots(sn_affine product, const chain *c, const char *kinds) {
  for (int n = 0; n < c->count - 1; n++) {
    char kind[40];
    snprintf(kind, sizeof kind, "%.30s ", strrchr(c->nodes[n]->mName.data, '$') + 1);
    sn_affine pivot = import_affine(&c->nodes[n]->mTransformation);
    if (strstr(kinds, kind)) product = sn_affine_multiply(&product, &pivot);
  }
  return product;
}

/* When Assimp keys the real node and not its pivots, those keys hold the translation, the scale and the whole
 * rotation with its pre- and post-rotation. Only the centres of turning and scaling are still to come. */
static sn_transform keyed_whole_at(const chain *c, double ticks) {
  sn_affine keyed = node_at(c->nodes[c->count - 1], c->channels[c->count - 1], ticks);
  sn_transform local = sn_affine_to_transform(&keyed);
  sn_affine move = sn_affine_from_transform((sn_transform){q_identity(), local.position, v3(1, 1, 1)}),
            turn = sn_affine_from_transform((sn_transform){local.rotation, v3_zero(), v3(1, 1, 1)}),
            scale = sn_affine_from_transform((sn_transform){q_identity(), v3_zero(), local.scale});
  sn_affine product = times_pivots(move, c, "_RotationOffset _RotationPivot ");
  product = times_pivots(sn_affine_multiply(&product, &turn), c,
                         "_RotationPivotInverse _ScalingOffset _ScalingPivot ");
  product = times_pivots(sn_affine_multiply(&product, &scale), c, "_ScalingPivotInverse ");
  return sn_affine_to_transform(&product);
}

static sn_transform chain_at(const chain *c, double ticks) {
  if (c->count > 1 && c->channels[c->count - 1]) return keyed_whole_at(c, ticks);
  sn_affine product = node_at(c->nodes[0], c->channels[0], ticks);
  for (int n = 1; n < c->count; n++) {
    sn_affine next = node_at(c->nodes[n], c->channels[n], ticks);
    product = sn_affine_multiply(&product, &next);
  }
  return sn_affine_to_transform(&product);
}

/* The node itself, or the target that 3ds Max aims it at. */
static bool belongs_to(const struct aiNode *node, const struct aiString *owner) {
  const char *name = node->mName.data;
  return strncmp(name, owner->data, owner->length) == 0 &&
         (!name[owner->length] || strcmp(name + owner->length, ".Target") == 0);
}

/* Cameras and lights would become joints in a file of motion alone. */
static bool is_studio_gear(const struct aiScene *scene, const struct aiNode *node) {
  bool found = false;
  if (node->mNumChildren || node->mNumMeshes) return false;
  for (unsigned n = 0; n < scene->mNumCameras; n++) found |= belongs_to(node, &scene->mCameras[n]->mName);
  for (unsigned n = 0; n < scene->mNumLights; n++) found |= belongs_to(node, &scene->mLights[n]->mName);
  return found;
}

static bool add_node(importer *i, const struct aiNode *source, int parent, int depth) {
  if (depth > SN_MAX_DEPTH * LONGEST_CHAIN / 4)
    return SN_FAIL(&i->error, "nodes nest deeper than the limit of %d", SN_MAX_DEPTH);
  if (!is_pivot(source) && !is_studio_gear(i->source, source)) {
    if (!sn_reserve(&i->nodes, &i->node_capacity, i->scene.node_count + 1, sizeof(void *), &i->error))
      return false;
    i->nodes[i->scene.node_count] = source;
    sn_scene_node *node = sn_scene_add_node(&i->scene, source->mName.data, &i->error);
    if (!node) return false;
    chain at_rest = chain_of(source, NULL);
    node->local = chain_at(&at_rest, 0);
    node->parent = parent;
    parent = (int)i->scene.node_count - 1;
  }
  for (unsigned n = 0; n < source->mNumChildren; n++)
    if (!add_node(i, source->mChildren[n], parent, depth + 1)) return false;
  return true;
}

bool import_nodes(importer *i) { return add_node(i, i->source->mRootNode, -1, 0); }

int import_find_node(const importer *i, const char *name) {
  for (size_t n = 0; n < i->scene.node_count; n++)
    if (strcmp(i->nodes[n]->mName.data, name) == 0) return (int)n;
  return -1;
}

typedef struct tick_list {
  double *ticks;
  size_t count, capacity;
} tick_list;

static bool add_ticks(tick_list *list, const void *keys, size_t size, unsigned count, sn_error *error) {
  if (!sn_reserve(&list->ticks, &list->capacity, list->count + count + 1, sizeof(double), error))
    return false;
  for (unsigned n = 0; n < count; n++)
    memcpy(&list->ticks[list->count++], (const char *)keys + size * n, sizeof(double));
  return true;
}

static int compare_ticks(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Adds the times of a channel's keys. */
static bool gather_ticks(tick_list *list, const struct aiNodeAnim *c, sn_error *error) {
  return !c || (add_ticks(list, c->mPositionKeys, sizeof *c->mPositionKeys, c->mNumPositionKeys, error) &&
                add_ticks(list, c->mRotationKeys, sizeof *c->mRotationKeys, c->mNumRotationKeys, error) &&
                add_ticks(list, c->mScalingKeys, sizeof *c->mScalingKeys, c->mNumScalingKeys, error));
}

static void sort_ticks(tick_list *list) {
  size_t kept = 0;
  if (list->count) qsort(list->ticks, list->count, sizeof(double), compare_ticks);
  for (size_t n = 0; n < list->count; n++)
    if (!kept || list->ticks[n] > list->ticks[kept - 1] + 1e-4) list->ticks[kept++] = list->ticks[n];
  list->count = kept;
}

static bool add_tracks(importer *i, int node, const chain *c, const tick_list *list, double first_tick,
                       double ticks_a_second) {
  sn_key *keys[3];
  for (int channel = 0; channel < 3; channel++) {
    keys[channel] = sn_scene_add_track(&i->scene, &i->scene.clips[i->scene.clip_count - 1], node,
                                       (sn_channel)channel, list->count, &i->error);
    if (!keys[channel]) return false;
  }
  for (size_t n = 0; n < list->count; n++) {
    sn_transform local = chain_at(c, list->ticks[n]);
    sn_key_value values[3] = {
        {.vector = local.position}, {.rotation = local.rotation}, {.vector = local.scale}};
    for (int channel = 0; channel < 3; channel++)
      keys[channel][n] = (sn_key){.value = values[channel],
                                  .time = (list->ticks[n] - first_tick) / ticks_a_second,
                                  .interpolation = SN_LINEAR};
  }
  return true;
}

/* Times are in ticks, and a take need not start at 0. */
static bool import_clip(importer *i, const struct aiAnimation *animation, tick_list *list) {
  list->count = 0;
  for (unsigned n = 0; n < animation->mNumChannels; n++)
    if (!gather_ticks(list, animation->mChannels[n], &i->error)) return false;
  sort_ticks(list);
  if (!list->count) return true;
  double first_tick = list->ticks[0],
         ticks_a_second = animation->mTicksPerSecond > 0 ? animation->mTicksPerSecond : 25;
  if (!sn_scene_add_clip(&i->scene, animation->mName.data, &i->error)) return false;
  for (size_t node = 0; node < i->scene.node_count; node++) {
    chain c = chain_of(i->nodes[node], animation);
    list->count = 0;
    for (int n = 0; n < c.count; n++)
      if (!gather_ticks(list, c.channels[n], &i->error)) return false;
    sort_ticks(list);
    if (list->count && !add_tracks(i, (int)node, &c, list, first_tick, ticks_a_second)) return false;
  }
  return true;
}

bool import_clips(importer *i) {
  tick_list list = {0};
  bool imported = true;
  for (unsigned n = 0; imported && n < i->source->mNumAnimations; n++)
    imported = import_clip(i, i->source->mAnimations[n], &list);
  free(list.ticks);
  return imported;
}
