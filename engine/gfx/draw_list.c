#include "gfx/draw_list.h"

#include "core/fail.h"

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

bool gfx_draw_mesh(gfx_draw_list *list, gfx_item item, const sn_pose *pose, sn_error *error) {
  const sn_mesh *mesh = item.mesh;
  item.first = list->used.matrices;
  size_t end = item.first + (size_t)mesh->bone_count;
  /* The joints' matrices are worked out in the room past the palette. */
  if (!sn_reserve(&list->matrices, &list->capacity.matrices, end + (size_t)pose->skeleton->joint_count,
                  sizeof(sn_affine), error))
    return false;
  sn_pose_matrices(pose, sn_transform_identity(), list->matrices + end);
  sn_mesh_palette(mesh, list->matrices + end, list->matrices + item.first);
  list->used.matrices = end;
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
  free(list->bytes);
  *list = (gfx_draw_list){0};
}
