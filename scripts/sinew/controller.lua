-- Controllers: definitions of how characters behave, checked when they are made.
local check = require "sinew.check"
local machine = require "sinew.nodes.machine"
local post = require "sinew.post"
local states = require "sinew.states"

local controller = {}

---@alias sinew.PostStep fun(character: sinew.Character, dt: number)

---An upright cylinder. The defaults are for a 1.8 m model, and scale with it.
---@class sinew.Body
---@field radius? number 0.28 by default
---@field height? number the model's by default
---@field step? number the highest that it steps up or down; 0.35 by default
---@field gravity? number metres a second squared; 9.81 at any size

---@class sinew.ControllerDefinition: sinew.States
---@field name? string tells controllers of one file apart on a reload
---@field vars? table<string, any> what each character starts with
---@field update? fun(character: sinew.Character, dt: number) runs each step, before the transitions
---@field layers? sinew.Layer[] laid over whatever state plays
---@field on? sinew.Handlers
---@field on_reload? fun(character: sinew.Character) after a reload, to bring its variables up to date
---@field body? boolean|sinew.Body collide with the level and with other bodies, and fall
---@field post? sinew.PostStep[] run in order on the evaluated pose

---Made by `sinew.controller`. It holds no state, so any number of characters can share it.
---@class sinew.Controller
---@field package place sinew.Place
---@field package lineage { latest: sinew.Controller } shared with the versions that reloads make of it
local Controller = { __name = "controller" }

---Names that a character has of its own, and so no variable may have.
---@type table<string, true>
controller.reserved = {}

---Told of each controller as it is made. The reloader listens here.
---@type fun(made: sinew.Controller)?
controller.on_created = nil

local FIELDS = check.merge(states.FIELDS, {
  name = "string|nil",
  vars = "table|nil",
  update = "function|nil",
  on_reload = "function|nil",
  layers = "table|nil",
  on = "table|function|nil",
  body = "boolean|table|nil",
  post = "table|nil",
})
local BODY_FIELDS = { radius = "number|nil", height = "number|nil", step = "number|nil", gravity = "number|nil" }

---@param vars table
function controller.check_vars(vars)
  for _, name in ipairs(check.sorted_keys(vars)) do
    if controller.reserved[name] then
      check.fail("vars: every character has a '%s' of its own; choose another name", name)
    end
  end
end

---@param owner table a transition or a one-shot
---@param vars table
---@return string?
local function unknown_variable(owner, vars)
  for _, key in ipairs { "when", "unless" } do
    local name = owner[key]
    if type(name) == "string" and vars[name] == nil and not controller.reserved[name] then
      return check.unknown("variable", name, check.sorted_keys(vars)) .. " (variables are declared in vars)"
    end
  end
end

---@param top table a node or a layer
---@param vars table
---@param uses { awaited: table<string, true>, states: table<string, true> } gets the names that it finds
local function check_conditions(top, vars, uses)
  local problem = unknown_variable(top, vars)
  if problem then
    check.fail_at(top.place, "one_shot: %s", problem)
  end
  uses.awaited[top.on_event or false] = true
  for _, name in ipairs(top.names or {}) do
    local handlers = top.states[name].on
    uses.states[name], uses.awaited =
      true, type(handlers) == "table" and check.merge(uses.awaited, handlers) or uses.awaited
    for _, transition in ipairs(top.states[name].transitions) do
      uses.awaited[transition.on or false] = true
      problem = unknown_variable(transition, vars)
      if problem then
        check.fail_at(top.place, "%s: %s", transition.what, problem)
      end
    end
    check_conditions(top.states[name].node, vars, uses)
  end
  for _, child in ipairs(top.children or top.clips or { top.play }) do
    check_conditions(child, vars, uses)
  end
end

---@param list? table
---@param kind string
---@param what string
---@return table
local function check_list(list, kind, what)
  if list and check.type(list) ~= "table" then
    check.fail("controller: %ss go in a list", what)
  end
  local copy = {}
  for index = 1, check.length(list or {}) do
    copy[index] = check.is(list[index], kind, ("controller: %s %d"):format(what, index))
  end
  return copy
end

---@param body? boolean|sinew.Body
---@return sinew.Body?
local function check_body(body)
  body = body and check.merge(check.fields(body == true and {} or body, BODY_FIELDS, "body"))
  if body and (math.min(body.radius or 1, body.height or 1) <= 0 or (body.step or 0) < 0) then
    check.fail "body: radius and height must be above 0, and step 0 or more"
  end
  return body or nil
end

---Defines a state machine, with what goes over and after it.
---@param definition sinew.ControllerDefinition
---@return sinew.Controller
function controller.new(definition)
  check.pointing(check.fields, definition, FIELDS, "controller")
  check.pointing(controller.check_vars, definition.vars or {})
  local self = setmetatable({
    name = definition.name,
    place = check.place(),
    vars = definition.vars or {},
    update = definition.update,
    on_reload = definition.on_reload,
    machine = machine.compile(definition, "controller"),
    layers = check_list(definition.layers, "layer", "layer"),
    on = check.pointing(states.check_handlers, definition.on, "controller"),
    body = check.pointing(check_body, definition.body),
    post = check_list(definition.post, "function", "post step"),
  }, Controller)
  self.lineage = { latest = self }
  for index, step in ipairs(self.post) do
    if step == post.foot_lock or step == post.look_at or step == post.spring_bones then
      check.fail("controller: post step %d must be called to make the step, as in sinew.foot_lock()", index)
    end
  end
  local uses = { awaited = type(self.on) == "table" and check.merge(self.on) or {}, states = {} }
  for _, top in ipairs { self.machine, table.unpack(self.layers) } do
    check_conditions(top, self.vars, uses)
    states.each_machine(top, function(found)
      states.check_reach(found, {})
    end)
  end
  self.awaited, self.state_names = check.sorted_keys(uses.awaited), uses.states
  if controller.on_created then
    controller.on_created(self)
  end
  return self
end

---@param made sinew.Controller
---@return sinew.Controller # the latest version of it
function controller.current(made)
  while made.lineage.latest ~= made do
    made = made.lineage.latest
  end
  return made
end

return controller
