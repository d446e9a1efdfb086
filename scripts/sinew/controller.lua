-- Controllers: definitions of state machines, checked when they are made. sinew.machine runs them.
local check = require "sinew.check"
local core = require "sinew.core"
local ease = require "sinew.ease"
local nodes = require "sinew.nodes"

local controller = {}

---@alias sinew.Condition string|fun(character: sinew.Character): any a variable's name, or a test

---@class sinew.Transition
---@field to string
---@field when? sinew.Condition
---@field unless? sinew.Condition
---@field at? "end"|number so that the crossfade ends with the clip, or after seconds in the state
---@field window? number[] only between two times, in seconds, of the clip or of each of its cycles
---@field blend? number seconds of crossfade; 0.25 by default, and 0 cuts
---@field ease? string|sinew.Easing
---@field phase? number where the next state starts, as a share of its cycle
---@field match? boolean|number[] start it at its most alike moment, between two phases if given
---@field reenter? boolean let a transition under `any` restart the state that it leads to

---@class sinew.State
---@field [integer] sinew.Transition tried in order
---@field play sinew.Clip|string|sinew.Node a string names a clip of the character's model
---@field loop? boolean
---@field rate? sinew.Parameter
---@field enter? fun(character: sinew.Character, from: string?)
---@field update? fun(character: sinew.Character, dt: number)
---@field exit? fun(character: sinew.Character, to: string)

---@alias sinew.PostStep fun(character: sinew.Character, dt: number)

---@class sinew.ControllerDefinition
---@field name? string tells controllers of one file apart on a reload
---@field vars? table<string, any> what each character starts with
---@field update? fun(character: sinew.Character, dt: number) runs each step, before the transitions
---@field start? string may be left out if there is one state
---@field any? sinew.Transition[] tried from every state, before its own
---@field states table<string, sinew.State>
---@field post? sinew.PostStep[] run in order on the evaluated pose

---@class sinew.Controller: sinew.ControllerDefinition
---@field defined_at string
---@field successor? sinew.Controller what a reload replaced it with
local Controller = { __name = "controller" }

controller.DEFAULT_BLEND = 0.25

---Names that a character has of its own, and so no variable may have.
---@type table<string, true>
controller.reserved = {}

---Told of each controller as it is made. The reloader listens here.
---@type fun(made: sinew.Controller)?
controller.on_created = nil

local CONTROLLER_FIELDS = {
  name = "string|nil",
  vars = "table|nil",
  update = "function|nil",
  start = "string|nil",
  any = "table|nil",
  states = "table",
  post = "table|nil",
}
local STATE_FIELDS = {
  play = "clip|string|blend",
  loop = "boolean|nil",
  rate = "number|string|function|nil",
  enter = "function|nil",
  update = "function|nil",
  exit = "function|nil",
}
local TRANSITION_FIELDS = {
  to = "string",
  when = "function|string|nil",
  unless = "function|string|nil",
  at = "string|number|nil",
  window = "table|nil",
  blend = "number|nil",
  ease = "function|string|nil",
  phase = "number|nil",
  match = "boolean|table|nil",
  reenter = "boolean|nil",
}

---@param range any
---@param what string
---@return number[]
local function check_range(range, what)
  if type(range[1]) ~= "number" or type(range[2]) ~= "number" or range[1] > range[2] then
    check.fail("%s must be { from, to }, with from no later than to", what)
  end
  return { range[1], range[2] }
end

---@param condition? sinew.Condition
---@param vars table
---@param what string
---@return function?
local function as_test(condition, vars, what)
  if type(condition) ~= "string" then
    return condition
  elseif vars[condition] == nil and not controller.reserved[condition] then
    check.fail(
      "%s: %s (variables are declared in vars)",
      what,
      check.unknown("variable", condition, check.sorted_keys(vars))
    )
  end
  return function(character)
    return character[condition]
  end
end

---@param given sinew.Transition
---@param definition sinew.ControllerDefinition
---@param what string
---@return table
local function compile_transition(given, definition, what)
  local states, vars = definition.states, definition.vars or {}
  check.fields(given, TRANSITION_FIELDS, what)
  if not states[given.to] then
    check.fail("%s: %s", what, check.unknown("state", given.to, check.sorted_keys(states)))
  elseif type(given.at) == "string" and given.at ~= "end" then
    check.fail('%s: at must be "end" or seconds, not "%s"', what, given.at)
  elseif (given.blend or 0) < 0 then
    check.fail("%s: blend must be 0 seconds or more, not %g", what, given.blend)
  elseif not (given.when or given.unless or given.at or given.window) then
    -- Most often the condition's name is misspelt, or it is defined further down.
    check.fail("%s has no condition: its when, unless, at and window are all nil", what)
  end
  local curve = type(given.ease) == "string" and ease[given.ease] or given.ease
  return {
    to = given.to,
    when = as_test(given.when, vars, what),
    unless = as_test(given.unless, vars, what),
    at = given.at,
    window = given.window and check_range(given.window, what .. ": window"),
    blend = given.blend or controller.DEFAULT_BLEND,
    easing = curve and core.easing(curve),
    phase = given.phase,
    match = given.match and check_range(given.match == true and { 0, 1 } or given.match, what .. ": match"),
    reenter = given.reenter,
  }
end

---@param list sinew.Transition[]
---@param definition sinew.ControllerDefinition
---@param what string
---@return table[]
local function compile_transitions(list, definition, what)
  local compiled = {}
  for index = 1, #list do
    compiled[index] = compile_transition(list[index], definition, ("%s, transition %d"):format(what, index))
  end
  return compiled
end

---@param name string
---@param definition sinew.ControllerDefinition
---@return table
local function compile_state(name, definition)
  local what = ("state '%s'"):format(name)
  local given = definition.states[name]
  if type(given) == "table" and check.type(given.play) == "model" then
    check.fail("%s: play is a whole model; pick one of its clips, such as .clips[1]", what)
  end
  check.fields(given, STATE_FIELDS, what)
  local state = {
    name = name,
    node = nodes.from(given.play),
    loop = given.loop,
    rate = given.rate or 1,
    enter = given.enter,
    update = given.update,
    exit = given.exit,
    transitions = compile_transitions(given, definition, what),
  }
  for _, transition in ipairs(state.transitions) do
    state.ends = state.ends or transition.at == "end"
  end
  return state
end

---@param vars table
function controller.check_vars(vars)
  for _, name in ipairs(check.sorted_keys(vars)) do
    if controller.reserved[name] then
      check.fail("vars: every character has a '%s' of its own; choose another name", name)
    end
  end
end

---Defines a state machine. It holds no state, so any number of characters can share it.
---@param definition sinew.ControllerDefinition
---@return sinew.Controller
function controller.new(definition)
  check.fields(definition, CONTROLLER_FIELDS, "controller")
  local names = check.sorted_keys(definition.states)
  local start = definition.start or #names == 1 and names[1]
  if #names == 0 or #definition.states > 0 then
    check.fail "controller: states must be given by name, as in states = { idle = { play = clip } }"
  elseif not start then
    check.fail("controller: start must name the first state, one of: %s", table.concat(names, ", "))
  elseif not definition.states[start] then
    check.fail("controller: start: %s", check.unknown("state", start, names))
  elseif definition.any and definition.any.to then
    check.fail "controller: any must be a list of transitions, as in any = { { to = ... } }"
  end
  controller.check_vars(definition.vars or {})

  local self = setmetatable({
    name = definition.name,
    defined_at = check.where(),
    vars = definition.vars or {},
    update = definition.update,
    start = start,
    any = compile_transitions(definition.any or {}, definition, "any"),
    states = {},
    post = {},
  }, Controller)
  for _, name in ipairs(names) do
    self.states[name] = compile_state(name, definition)
  end
  for index = 1, #(definition.post or {}) do
    self.post[index] = check.is(definition.post[index], "function", ("controller: post step %d"):format(index))
  end
  if controller.on_created then
    controller.on_created(self)
  end
  return self
end

---@param made sinew.Controller
---@return sinew.Controller # the latest version of it
function controller.current(made)
  while made.successor do
    made = made.successor
  end
  return made
end

return controller
