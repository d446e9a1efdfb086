#include "gfx/draw_list.h"

#include "core/fail.h"
#include "skin/skinning.h"

#include <string.h>

enum { MOST_ITEMS = 1 << 20 };

bool gfx_draw_item(gfx_draw_list *list, const gfx_item *item, sn_error *error) {
  if (list->used.items == MOST_ITEMS)
    return SN_FAIL(error, "more than %d things drawn in one frame", MOST_ITEMS);
  if (!sn_reserve(&list->items, &list->capacity.items, list->used.items + 1, sizeof *item, error))
    return false;
  list->items[list->used.items++] = *item;
  if (item->mesh) sn_mesh_retain(item->mesh);
  return true;
}

static bool add_points(gfx_draw_list *list, gfx_item *item, const sn_pose *pose, sn_error *error) {
  item->has_points = true;
  item->first_point = list->used.points;
  size_t end = item->first_point + 2 * (size_t)item->mesh->vertex_count;
  if (!sn_reserve(&list->points, &list->capacity.points, end + 2, sizeof(vec3s), error)) return false;
  list->used.points = end;
  vec3s *points = list->points + item->first_point;
  sn_mesh_morph(item->mesh, pose, points, points + 1, 2);
  if (item->on_cpu)
    sn_mesh_deform(item->mesh, list->matrices + item->first, item->skinning, points, points + 1, 2);
  return true;
}

bool gfx_draw_mesh(gfx_draw_list *list, gfx_item item, const sn_pose *pose, sn_error *error) {
  sn_mesh *mesh = item.mesh;
  item.first = list->used.matrices;
  size_t end = item.first + SN_PALETTE_STRIDE * (size_t)mesh->bone_count;
  /* The joints' matrices are worked out in the room past the palette. */
  if (!sn_reserve(&list->matrices, &list->capacity.matrices, end + (size_t)pose->skeleton->joint_count,
                  sizeof(sn_affine), error))
    return false;
  if (item.skinning == SN_SKIN_CENTERS && !sn_mesh_find_centers(mesh, error)) return false;
  sn_pose_matrices(pose, sn_transform_identity(), list->matrices + end);
  sn_mesh_palette(mesh, list->matrices + end, item.skinning, list->matrices + item.first);
  list->used.matrices = end;
  item.mirrored = mesh->bone_count && sn_affine_to_transform(&list->matrices[item.first]).scale.x < 0;
  if ((item.on_cpu || sn_mesh_is_morphed(mesh, pose)) && !add_points(list, &item, pose, error)) return false;
  return gfx_draw_item(list, &item, error);
}

bool gfx_draw_text(gfx_draw_list *list, gfx_item item, const char *text, sn_error *error) {
  size_t size = strlen(text) + 1;
  item.first = list->used.bytes;
  if (!sn_reserve(&list->bytes, &list->capacity.bytes, item.first + size, 1, error)) return false;
  memcpy(list->bytes + item.first, text, size);
  list->used.bytes += size;
  return gfx_draw_item(list, &item, error);
}

void gfx_draw_list_rewind(gfx_draw_list *list, gfx_mark mark) {
  if (mark.items > list->used.items) return;
  for (size_t n = mark.items; n < list->used.items; n++) sn_mesh_release(list->items[n].mesh);
  list->used = mark;
}

void gfx_draw_list_free(gfx_draw_list *list) {
  gfx_draw_list_rewind(list, (gfx_mark){0});
  free(list->items);
  free(list->matrices);
  free(list->points);
  free(list->bytes);
  *list = (gfx_draw_list){0};
}
