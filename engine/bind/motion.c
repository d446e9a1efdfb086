/* Motions, which the library's nodes are made of. */
#include "bind/bind.h"

static sn_motion *self(lua_State *L) { return bind_check(L, 1, &bind_motion); }

static int create(lua_State *L) {
  const sn_clip *clip = bind_check(L, 1, &bind_clip);
  sn_skeleton *skeleton = bind_check(L, 2, &bind_skeleton);
  bind_box *box = bind_push_box(L, &bind_motion);
  size_t bytes =
      (size_t)sn_clip_frame_count(clip) * (size_t)sn_skeleton_joint_count(skeleton) * sizeof(sn_transform);
  sn_error error;
  return bind_fill(L, box, sn_motion_create(clip, skeleton, &error), bytes, &error);
}

int bind_push_root_step(lua_State *L, sn_root_step step) {
  bind_push_vector(L, v3(step.ground.x, step.rise, step.ground.z));
  return 1 + bind_push_number(L, step.ground.yaw);
}

static int step(lua_State *L) {
  return bind_push_root_step(
      L, sn_motion_step(self(L), bind_number(L, 2, NULL), bind_number(L, 3, NULL), lua_toboolean(L, 4)));
}

static int sample(lua_State *L) {
  const sn_motion *motion = self(L);
  double time = bind_number(L, 2, NULL);
  sn_clip_sample(sn_motion_clip(motion), time, bind_push_pose(L, sn_motion_skeleton(motion)));
  return 1;
}

static int address(lua_State *L) { return bind_push_integer(L, (lua_Integer)(intptr_t)self(L)); }
static int duration(lua_State *L) { return bind_push_number(L, sn_motion_duration(self(L))); }
static int velocity(lua_State *L) {
  return bind_push_vector(L, v3_scale(sn_motion_direction(self(L)), sn_motion_speed(self(L))));
}
static int stride_time(lua_State *L) { return bind_push_number(L, sn_motion_stride_time(self(L))); }
static int events(lua_State *L) { return bind_push_events(L, sn_motion_clip(self(L))); }
static void release(void *motion) { sn_motion_release(motion); }

static const luaL_Reg fields[] = {{"address", address},   {"duration", duration},
                                  {"velocity", velocity}, {"stride_time", stride_time},
                                  {"events", events},     {0}};
static const luaL_Reg methods[] = {{"step", step}, {"sample", sample}, {0}};
const bind_type bind_motion = {"motion", methods, fields, NULL, release};

void bind_open_motion(lua_State *L) {
  bind_register(L, &bind_motion);
  luaL_setfuncs(L, (const luaL_Reg[]){{"motion", create}, {0}}, 0);
}
