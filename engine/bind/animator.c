/* The primitives under sinew.character. Scripts reach them through that alone. */
#include "bind/bind.h"

static sn_animator *self(lua_State *L) { return bind_check(L, 1, &bind_animator); }
static sn_skeleton *own_skeleton(lua_State *L) { return sn_pose_skeleton(sn_animator_pose(self(L))); }
static sn_body *body(lua_State *L) { return sn_animator_body(self(L)); }

static int create(lua_State *L) {
  sn_skeleton *skeleton = bind_check(L, 1, &bind_skeleton);
  bind_box *box = bind_push_box(L, &bind_animator);
  return bind_fill(L, box, sn_animator_create(skeleton), 4096, NULL);
}

static int pose(lua_State *L) {
  sn_pose *own = sn_animator_pose(self(L));
  *bind_push_box(L, &bind_pose) = (bind_box){own, true};
  lua_pushvalue(L, 1);
  lua_setiuservalue(L, -2, 1);
  return 1;
}

static int world_pose(lua_State *L) {
  float t = bind_float(L, 2, NULL);
  lua_settop(L, 3);
  sn_animator_world_pose(self(L), t,
                         lua_isnil(L, 3) ? bind_push_pose(L, own_skeleton(L))
                                         : bind_pose_of(L, 3, NULL, own_skeleton(L)));
  return 1;
}

static int set_position(lua_State *L) {
  vec3s *position = &sn_animator_placement(self(L))->position, before = *position;
  *position = bind_vector(L, 2, "position");
  return bind_push_number(L, v3_distance(before, *position));
}

static int set_yaw(lua_State *L) {
  sn_animator_placement(self(L))->yaw = sn_wrap_angle(bind_float(L, 2, "yaw"));
  return 0;
}

static int set_paused(lua_State *L) {
  sn_animator_set_paused(self(L), lua_toboolean(L, 2));
  return 0;
}

static int set_body(lua_State *L) {
  body(L)->build = bind_build(L, 2);
  body(L)->gravity = bind_float(L, 5, "gravity");
  return 0;
}

static int launch(lua_State *L) {
  body(L)->velocity = bind_vector(L, 2, "velocity");
  body(L)->falling = true;
  return 0;
}

static int wall_normal(lua_State *L) {
  if (v3_length(body(L)->wall) > 0) return bind_push_vector(L, body(L)->wall);
  lua_pushnil(L);
  return 1;
}

static int event(lua_State *L) {
  int count;
  const sn_mark *events = sn_animator_events(self(L), &count);
  lua_Integer index = luaL_checkinteger(L, 2);
  return index >= 1 && index <= count ? bind_push_event(L, &events[index - 1]) : 0;
}

/* Fills a list with the address of each motion, and then its weight. */
static int showing(lua_State *L) {
  sn_showing list[32];
  int count = sn_animator_showing(self(L), list, sizeof list / sizeof *list);
  luaL_checktype(L, 2, LUA_TTABLE);
  for (int n = 0; n < count; n++) {
    lua_pushinteger(L, (lua_Integer)(intptr_t)list[n].motion);
    lua_rawseti(L, 2, 2 * (lua_Integer)n + 1);
    lua_pushnumber(L, list[n].weight);
    lua_rawseti(L, 2, 2 * (lua_Integer)n + 2);
  }
  return bind_push_integer(L, count);
}

static int position(lua_State *L) { return bind_push_vector(L, sn_animator_placement(self(L))->position); }
static int travel(lua_State *L) { return bind_push_vector(L, sn_animator_travel(self(L))); }
static int root_step(lua_State *L) { return bind_push_root_step(L, sn_animator_root_step(self(L))); }
static int yaw(lua_State *L) { return bind_push_number(L, sn_animator_placement(self(L))->yaw); }
static int fall_velocity(lua_State *L) { return bind_push_vector(L, body(L)->velocity); }
static int falling(lua_State *L) { return bind_push_flag(L, body(L)->falling); }
static int grounded(lua_State *L) {
  return bind_push_flag(L, !body(L)->falling && !sn_animator_airborne(self(L)));
}
static int curve(lua_State *L) {
  return bind_push_number(L, sn_animator_curve(self(L), bind_string(L, 2, NULL)));
}
static int planted(lua_State *L) {
  unsigned contacts = body(L)->falling ? 0 : sn_animator_contacts(self(L));
  lua_pushboolean(L, (contacts & SN_FOOT_DOWN) != 0);
  return 1 + bind_push_flag(L, contacts & SN_FOOT_DOWN << SN_RIGHT);
}
static void release(void *animator) { sn_animator_destroy(animator); }

static const luaL_Reg methods[] = {{"pose", pose},
                                   {"world_pose", world_pose},
                                   {"position", position},
                                   {"set_position", set_position},
                                   {"travel", travel},
                                   {"root_step", root_step},
                                   {"yaw", yaw},
                                   {"set_yaw", set_yaw},
                                   {"set_paused", set_paused},
                                   {"set_body", set_body},
                                   {"launch", launch},
                                   {"wall_normal", wall_normal},
                                   {"fall_velocity", fall_velocity},
                                   {"falling", falling},
                                   {"grounded", grounded},
                                   {"planted", planted},
                                   {"event", event},
                                   {"curve", curve},
                                   {"showing", showing},
                                   {0}};
const bind_type bind_animator = {"animator", methods, NULL, NULL, release};

void bind_open_animator(lua_State *L) {
  bind_register(L, &bind_animator);
  luaL_setfuncs(L, (const luaL_Reg[]){{"animator", create}, {0}}, 0);
}
