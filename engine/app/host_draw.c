/* Adding to the draw list. Each function takes r, g, b, a and on_top first; sinew.draw is the friendly form.
 */
#include "app/host.h"

enum { FIRST = 6 }; /* the first argument after the style */

gfx_draw_list app_draw_list;
static gfx_mark kept;

static gfx_item styled(lua_State *L, gfx_kind kind) {
  gfx_color color = {bind_float(L, 1, "color"), bind_float(L, 2, "color"), bind_float(L, 3, "color"),
                     bind_float(L, 4, "color")};
  return (gfx_item){.kind = kind, .color = color, .on_top = lua_toboolean(L, 5)};
}

static int finish(lua_State *L, bool added, const sn_error *error) {
  if (!added) bind_raise(L, "%s", error->message);
  return 0;
}

static int add(lua_State *L, const gfx_item *item) {
  sn_error error;
  return finish(L, gfx_draw_item(&app_draw_list, item, &error), &error);
}

static int between_points(lua_State *L, gfx_kind kind, const char *size_name) {
  gfx_item item = styled(L, kind);
  item.from = bind_vector(L, FIRST, "point");
  item.to = bind_vector(L, FIRST + 1, "point");
  item.size = (float)bind_at_least(L, FIRST + 2, size_name, 0);
  return item.size > 0 ? add(L, &item) : 0;
}

static int line(lua_State *L) { return between_points(L, GFX_LINE, "width"); }
static int capsule(lua_State *L) { return between_points(L, GFX_CAPSULE, "radius"); }

static int box(lua_State *L) {
  gfx_item item = styled(L, lua_toboolean(L, FIRST + 3) ? GFX_WEDGE : GFX_BOX);
  versors rotation = lua_isnoneornil(L, FIRST + 2) ? q_identity() : bind_rotation(L, FIRST + 2, "rotation");
  item.box = sn_affine_from_transform((sn_transform){rotation, bind_vector(L, FIRST, "center"),
                                                     glms_vec3_abs(bind_vector(L, FIRST + 1, "size"))});
  return add(L, &item);
}

static int mesh(lua_State *L) {
  gfx_item item = styled(L, GFX_MESH);
  item.mesh = bind_object(L, FIRST, "mesh", &bind_mesh);
  item.skinning = bind_skinning(L, FIRST + 2);
  item.on_cpu = lua_toboolean(L, FIRST + 3);
  item.painted_joint =
      lua_isnoneornil(L, FIRST + 4) ? SN_NO_JOINT : bind_joint(L, FIRST + 4, item.mesh->skeleton);
  sn_error error;
  return finish(
      L, gfx_draw_mesh(&app_draw_list, item, bind_pose_of(L, FIRST + 1, "pose", item.mesh->skeleton), &error),
      &error);
}

static float item_of(lua_State *L, int list, size_t index) {
  lua_rawgeti(L, list, (lua_Integer)index + 1);
  float value = bind_float(L, -1, "color");
  lua_pop(L, 1);
  return value;
}

/* Takes a mesh, a list of animators, four numbers of colour for each, their count, and the moment. */
static int crowd(lua_State *L) {
  enum { AT_ONCE = 1024 };
  sn_mesh *shared = bind_check(L, 1, &bind_mesh);
  luaL_checktype(L, 2, LUA_TTABLE);
  luaL_checktype(L, 3, LUA_TTABLE);
  size_t total = (size_t)luaL_checkinteger(L, 4);
  sn_animator *animators[AT_ONCE];
  gfx_color colors[AT_ONCE];
  sn_error error;
  for (size_t n = 0, count = 0; n < total; n++) {
    lua_rawgeti(L, 2, (lua_Integer)n + 1);
    animators[count] = bind_object(L, -1, "crowd", &bind_animator);
    lua_pop(L, 1);
    if (sn_animator_skeleton(animators[count]) != shared->skeleton)
      bind_raise(L, "the mesh is of another skeleton");
    colors[count++] = (gfx_color){item_of(L, 3, 4 * n), item_of(L, 3, 4 * n + 1), item_of(L, 3, 4 * n + 2),
                                  item_of(L, 3, 4 * n + 3)};
    if (count < AT_ONCE && n + 1 < total) continue;
    finish(
        L,
        gfx_draw_crowd(&app_draw_list, shared, animators, colors, (int)count, bind_float(L, 5, NULL), &error),
        &error);
    count = 0;
  }
  return 0;
}

static gfx_item on_screen(lua_State *L, gfx_kind kind) {
  gfx_item item = styled(L, kind);
  item.from = v3(bind_float(L, FIRST, "x"), bind_float(L, FIRST + 1, "y"), 0);
  return item;
}

static int text(lua_State *L) {
  gfx_item item = on_screen(L, GFX_TEXT);
  item.size = (float)bind_at_least(L, FIRST + 2, "size", 1);
  sn_error error;
  return finish(L, gfx_draw_text(&app_draw_list, item, luaL_checkstring(L, FIRST + 3), &error), &error);
}

static int rectangle(lua_State *L) {
  gfx_item item = on_screen(L, GFX_RECTANGLE);
  item.to = v3(bind_float(L, FIRST + 2, "width"), bind_float(L, FIRST + 3, "height"), 0);
  return add(L, &item);
}

static int stroke(lua_State *L) {
  gfx_item item = on_screen(L, GFX_STROKE);
  item.to = v3(bind_float(L, FIRST + 2, "x"), bind_float(L, FIRST + 3, "y"), 0);
  item.size = (float)bind_at_least(L, FIRST + 4, "width", 0);
  return add(L, &item);
}

static int clear(lua_State *L) {
  (void)L;
  kept = (gfx_mark){0};
  gfx_draw_list_rewind(&app_draw_list, kept);
  return 0;
}

static int keep(lua_State *L) {
  (void)L;
  kept = app_draw_list.used;
  return 0;
}

static int rewind_to_kept(lua_State *L) {
  (void)L;
  gfx_draw_list_rewind(&app_draw_list, kept);
  return 0;
}

void app_open_drawing(lua_State *L) {
  static const luaL_Reg functions[] = {{"line", line},           {"capsule", capsule},       {"box", box},
                                       {"mesh", mesh},           {"crowd", crowd},           {"text", text},
                                       {"rectangle", rectangle}, {"stroke", stroke},         {"clear", clear},
                                       {"keep", keep},           {"rewind", rewind_to_kept}, {0}};
  luaL_setfuncs(L, functions, 0);
}
