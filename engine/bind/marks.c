/* The events and curves of clips. */
#include "bind/bind.h"

#include <string.h>

static const char *const feet[] = {"left", "right", NULL};

static void read_name(lua_State *L, int index, const char *what, sn_mark *mark) {
  const char *name = bind_string(L, index, what);
  if (strlen(name) >= sizeof mark->name)
    bind_raise(L, "%s: '%s' is over %d bytes", what, name, SN_MARK_NAME_BYTES - 1);
  memcpy(mark->name, name, strlen(name) + 1);
}

static int finish(lua_State *L, const sn_mark *marks, int count,
                  sn_clip *(*edit)(const sn_clip *, const sn_mark *, int, sn_error *)) {
  const sn_clip *clip = bind_check(L, 1, &bind_clip);
  lua_getiuservalue(L, 1, 1);
  bind_box *box = bind_push_box(L, &bind_clip);
  sn_error error;
  return bind_fill_clip(L, box, edit(clip, marks, count, &error), lua_gettop(L) - 1, &error);
}

/* Pushes the first three items of a list's entry, and returns the entry's index. */
static int push_entry(lua_State *L, int list, int n, const char *what) {
  lua_rawgeti(L, list, n + 1);
  int entry = lua_gettop(L);
  bind_options(L, entry, what, "");
  for (int item = 1; item <= 3; item++) lua_rawgeti(L, entry, item);
  return entry;
}

int bind_clip_with_events(lua_State *L) {
  int count = bind_options(L, 2, "{ { seconds, name }, ... }", "");
  sn_mark *events = bind_scratch(L, (size_t)count, sizeof *events);
  for (int n = 0; n < count; n++) {
    int entry = push_entry(L, 2, n, "{ seconds, name }");
    events[n].time = bind_number(L, entry + 1, "an event's time");
    read_name(L, entry + 2, "an event's name", &events[n]);
    if (strcmp(events[n].name, SN_FOOTSTEP) == 0)
      events[n].value = (float)bind_choice(L, entry + 3, "foot", feet);
    else
      events[n].value = lua_isnil(L, entry + 3) ? NAN : bind_float(L, entry + 3, "an event's value");
    lua_settop(L, entry - 1);
  }
  return finish(L, events, count, sn_clip_with_events);
}

int bind_clip_with_curve(lua_State *L) {
  int count = bind_options(L, 3, "{ { seconds, value }, ... }", "");
  if (count == 0) bind_raise(L, "a curve needs at least one { seconds, value }");
  sn_mark *keys = bind_scratch(L, (size_t)count, sizeof *keys);
  for (int n = 0; n < count; n++) {
    int entry = push_entry(L, 3, n, "{ seconds, value }");
    keys[n].time = bind_number(L, entry + 1, "a key's time");
    keys[n].value = bind_float(L, entry + 2, "a key's value");
    read_name(L, 2, "a curve's name", &keys[n]);
    lua_settop(L, entry - 1);
  }
  return finish(L, keys, count, sn_clip_with_curves);
}

int bind_push_event(lua_State *L, const sn_mark *event) {
  lua_pushstring(L, event->name);
  if (strcmp(event->name, SN_FOOTSTEP) == 0)
    lua_pushstring(L, feet[event->value != 0]);
  else if (isnan(event->value))
    lua_pushnil(L);
  else
    lua_pushnumber(L, event->value);
  return 2;
}

int bind_push_events(lua_State *L, const sn_clip *clip) {
  int count;
  const sn_mark *events = sn_clip_events(clip, &count);
  lua_createtable(L, count, 0);
  for (int n = 0; n < count; n++) {
    lua_createtable(L, 3, 0);
    lua_pushnumber(L, events[n].time);
    bind_push_event(L, &events[n]);
    for (int item = 3; item >= 1; item--) lua_rawseti(L, -1 - item, item);
    lua_rawseti(L, -2, n + 1);
  }
  return 1;
}

int bind_clip_curve(lua_State *L) {
  float value;
  bool found =
      sn_clip_curve(bind_check(L, 1, &bind_clip), bind_string(L, 2, NULL), bind_number(L, 3, NULL), &value);
  if (!found) lua_pushnil(L);
  return found ? bind_push_number(L, value) : 1;
}
