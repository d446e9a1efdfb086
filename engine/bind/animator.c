/* The primitives under sinew.character. Scripts reach them through that alone. */
#include "bind/bind.h"

static void release_motion(void *motion) { sn_motion_release(motion); }
static void release_animator(void *animator) { sn_animator_destroy(animator); }

static const bind_type motion_type, easing_type, batch_type;

static sn_motion *motion(lua_State *L, int index) { return bind_check(L, index, &motion_type); }
static sn_animator *self(lua_State *L) { return bind_check(L, 1, &bind_animator); }
static sn_skeleton *own_skeleton(lua_State *L) { return sn_pose_skeleton(sn_animator_pose(self(L))); }

static int create_motion(lua_State *L) {
  const sn_clip *clip = bind_check(L, 1, &bind_clip);
  sn_skeleton *skeleton = bind_check(L, 2, &bind_skeleton);
  bind_box *box = bind_push_box(L, &motion_type);
  size_t bytes =
      (size_t)sn_clip_frame_count(clip) * (size_t)sn_skeleton_joint_count(skeleton) * sizeof(sn_transform);
  sn_error error;
  return bind_fill(L, box, sn_motion_create(clip, skeleton, &error), bytes, &error);
}

static int motion_duration(lua_State *L) { return bind_push_number(L, sn_motion_duration(motion(L, 1))); }
static int motion_speed(lua_State *L) { return bind_push_number(L, sn_motion_speed(motion(L, 1))); }
static int motion_stride_time(lua_State *L) {
  return bind_push_number(L, sn_motion_stride_time(motion(L, 1)));
}

static int create_easing(lua_State *L) {
  luaL_checktype(L, 1, LUA_TFUNCTION);
  sn_easing *easing = bind_push(L, &easing_type, sizeof *easing);
  for (int n = 0; n < SN_EASING_SAMPLES; n++) {
    lua_pushvalue(L, 1);
    lua_pushnumber(L, (double)n / (SN_EASING_SAMPLES - 1));
    lua_call(L, 1, 1);
    easing->weights[n] = bind_float(L, -1, "the easing curve's result");
    lua_pop(L, 1);
  }
  return 1;
}

static int create_animator(lua_State *L) {
  sn_skeleton *skeleton = bind_check(L, 1, &bind_skeleton);
  bind_box *box = bind_push_box(L, &bind_animator);
  return bind_fill(L, box, sn_animator_create(skeleton), 4096, NULL);
}

static int play(lua_State *L) {
  sn_animator_play(self(L),
                   &(sn_play){.blend = (float)bind_at_least(L, 2, "blend", 0),
                              .easing = lua_isnoneornil(L, 3) ? NULL : bind_check(L, 3, &easing_type),
                              .phase = bind_number(L, 4, "phase"),
                              .loop = lua_toboolean(L, 5),
                              .in_step = lua_toboolean(L, 6)});
  return 0;
}

static int set_sources(lua_State *L) {
  sn_source sources[SN_MAX_SOURCES];
  int count = (lua_gettop(L) - 2) / 2;
  if (count > SN_MAX_SOURCES) bind_raise(L, "at most %d clips can play in one state", SN_MAX_SOURCES);
  for (int n = 0; n < count; n++) {
    sources[n] = (sn_source){motion(L, 3 + 2 * n), bind_float(L, 4 + 2 * n, "weight")};
    if (sn_motion_skeleton(sources[n].motion) != own_skeleton(L))
      bind_raise(L, "the motion is for another skeleton");
  }
  sn_animator_set_sources(self(L), sources, count, bind_float(L, 2, "rate"));
  return 0;
}

static int match_phase(lua_State *L) {
  sn_animator_match_phase(self(L), bind_number(L, 2, "match"), bind_number(L, 3, "match"));
  return 0;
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
  sn_animator_placement(self(L))->position = bind_vector(L, 2, "position");
  return 0;
}

static int set_yaw(lua_State *L) {
  sn_animator_placement(self(L))->yaw = sn_wrap_angle(bind_float(L, 2, "yaw"));
  return 0;
}

static int position(lua_State *L) { return bind_push_vector(L, sn_animator_placement(self(L))->position); }
static int travel(lua_State *L) { return bind_push_vector(L, sn_animator_travel(self(L))); }
static int yaw(lua_State *L) { return bind_push_number(L, sn_animator_placement(self(L))->yaw); }
static int phase(lua_State *L) { return bind_push_number(L, sn_animator_phase(self(L))); }
static int cycle_time(lua_State *L) { return bind_push_number(L, sn_animator_cycle_time(self(L))); }
static int fade(lua_State *L) { return bind_push_number(L, sn_animator_fade(self(L))); }
static int grounded(lua_State *L) { return bind_push_flag(L, sn_animator_grounded(self(L))); }

/* A fixed list of animators, which its user value keeps alive. Being younger, it is finalised before them. */
typedef struct batch {
  int count;
  sn_animator *animators[];
} batch;

static int create_batch(lua_State *L) {
  int count = bind_options(L, 1, NULL, "");
  bind_box *box = bind_push_box(L, &batch_type);
  bind_fill(L, box, calloc(1, sizeof(batch) + (size_t)count * sizeof(void *)), 0, NULL);
  batch *list = box->object;
  lua_createtable(L, count, 0);
  for (; list->count < count; list->count++) {
    lua_rawgeti(L, 1, list->count + 1);
    list->animators[list->count] = bind_object(L, -1, "batch", &bind_animator);
    lua_rawseti(L, -2, list->count + 1);
  }
  lua_setiuservalue(L, -2, 1);
  return 1;
}

static int begin_step(lua_State *L) {
  const batch *list = bind_check(L, 1, &batch_type);
  sn_animators_begin_step(list->animators, list->count);
  return 0;
}

static int animate(lua_State *L) {
  const batch *list = bind_check(L, 1, &batch_type);
  sn_animators_advance(list->animators, list->count, (float)bind_at_least(L, 2, "dt", 0));
  sn_animators_evaluate(list->animators, list->count);
  return 0;
}

static const luaL_Reg motion_fields[] = {
    {"duration", motion_duration}, {"speed", motion_speed}, {"stride_time", motion_stride_time}, {0}};
static const luaL_Reg methods[] = {{"play", play},
                                   {"set_sources", set_sources},
                                   {"match_phase", match_phase},
                                   {"pose", pose},
                                   {"world_pose", world_pose},
                                   {"position", position},
                                   {"set_position", set_position},
                                   {"travel", travel},
                                   {"yaw", yaw},
                                   {"set_yaw", set_yaw},
                                   {"phase", phase},
                                   {"cycle_time", cycle_time},
                                   {"fade", fade},
                                   {"grounded", grounded},
                                   {0}};
static const luaL_Reg batch_methods[] = {{"begin_step", begin_step}, {"animate", animate}, {0}};
static const bind_type motion_type = {"motion", NULL, motion_fields, NULL, release_motion};
static const bind_type easing_type = {"easing", NULL, NULL, NULL, NULL};
static const bind_type batch_type = {"batch", batch_methods, NULL, NULL, free};
const bind_type bind_animator = {"animator", methods, NULL, NULL, release_animator};

void bind_open_animator(lua_State *L) {
  bind_register(L, &motion_type);
  bind_register(L, &easing_type);
  bind_register(L, &batch_type);
  bind_register(L, &bind_animator);
  luaL_setfuncs(L,
                (const luaL_Reg[]){{"motion", create_motion},
                                   {"easing", create_easing},
                                   {"animator", create_animator},
                                   {"batch", create_batch},
                                   {0}},
                0);
}
