-- Runs a controller on a character: its updates, its events, and the change to another definition.
local check = require "sinew.check"
local controller = require "sinew.controller"
local core = require "sinew.core"
local node = require "sinew.nodes.node"
local steering = require "sinew.steering"
local warp = require "sinew.nodes.warp"

local driver = {}

driver.ROOT = 1 -- the animator's own node, whose children are the machine, the layers and then the actions

---Finds the clips of every state and layer for a character's model.
---@param character sinew.Character
---@param definition sinew.Controller
function driver.prepare(character, definition)
  definition.machine:on(character._model)
  for _, layer in ipairs(definition.layers) do
    local ok, problem = pcall(layer.on, layer, character._model)
    if not ok then
      check.fail_at(layer.place, "%s", check.without_place(problem))
    end
  end
end

---@param character sinew.Character
---@param dt number
local function drive_layers(character, dt)
  local layers, base = character._layers, character._machine
  for index = 1, #layers do
    layers[index].node:overlay(character, layers[index], base, dt)
  end
end

---One step of logic, before the poses are made.
---@param character sinew.Character
---@param dt number
function driver.update(character, dt)
  if character._order then
    steering.update(character, dt)
  end
  local definition = character._controller
  if definition then
    if definition.update then
      definition.update(character, dt)
    end
    character._machine.node:drive(character, character._machine, 1, dt)
  end
  drive_layers(character, dt)
  character._tick = character._tick + 1
end

---@param handlers? sinew.Handlers
---@param character sinew.Character
---@param name string
---@param value any
local function handle(handlers, character, name, value)
  if type(handlers) == "function" then
    handlers(character, name, value)
  elseif handlers and handlers[name] then
    handlers[name](character, value)
  end
end

---Calls the handlers of an event, and leaves it for the next update's transitions to see.
---@param character sinew.Character
---@param name string
---@param value any
function driver.fire(character, name, value)
  character._fired[name], character._values[name] = character._tick, value
  handle(character._controller and character._controller.on, character, name, value)
  local machines = character._machines
  for index = 1, #machines do
    local state = machines[index] and machines[index].state
    handle(state and state.on, character, name, value)
  end
end

---@param character sinew.Character
function driver.fire_clip_events(character)
  for index = 1, math.maxinteger do
    local name, value = character._animator:event(index)
    if not name then
      return
    end
    driver.fire(character, name, value)
  end
end

---@param character sinew.Character
---@param dt number
function driver.post_process(character, dt)
  local post = character._post
  for index = 1, #post do
    post[index](character, dt)
  end
  if character._reaches then
    warp.reach(character)
  end
end

---Plain tables are copied, so that characters do not share them.
---@param value any
---@param copies table
---@return any
local function copy(value, copies)
  if type(value) ~= "table" or getmetatable(value) then
    return value
  elseif not copies[value] then
    copies[value] = {}
    for key, item in pairs(value) do
      copies[value][key] = copy(item, copies)
    end
  end
  return copies[value]
end

---@param character sinew.Character
---@param given? sinew.Body
local function set_body(character, given)
  local height, body = character._model.skeleton.height, given or {}
  local build = {
    radius = body.radius or 0.28 * height / 1.8,
    height = body.height or height,
    step = body.step or 0.35 * height / 1.8,
  }
  character._build = build
  character._animator:set_body(given and build.radius or 0, build.height, build.step, body.gravity or 9.81)
end

---Layers carry on for as far as the new list is like the old. Actions, which lie over them, do if all of it is.
---@param character sinew.Character
---@param wanted sinew.Layer[]
---@param count integer how many the old controller had
local function adopt_layers(character, wanted, count)
  local layers, kept = character._layers, 0
  while kept < math.min(count, #wanted) and node.take_over(wanted[kept + 1], character, layers[kept + 1], true) do
    kept = kept + 1
  end
  for index = #layers, (kept == count and kept == #wanted) and #layers + 1 or kept + 1, -1 do
    local playback = table.remove(layers, index)
    playback.node:stop(character, playback)
    playback.active = nil
    core.node.remove(character._animator, playback.id)
  end
  for index = kept + 1, #wanted do
    layers[index] = {}
    wanted[index]:start(character, layers[index], driver.ROOT)
  end
end

---Gives a character a controller, or a new version of its own. Variables, the state and its clock carry over.
---@param character sinew.Character
---@param definition sinew.Controller
function driver.adopt(character, definition)
  definition = controller.current(definition)
  driver.prepare(character, definition)
  local previous = character._controller
  for name, default in pairs(definition.vars) do
    -- A variable that still holds its old default is a constant, and follows the edit.
    local value = rawget(character, name)
    if value == nil or (previous and value == previous.vars[name]) then
      rawset(character, name, copy(default, {}))
    end
  end
  character._controller, character._post, character._building = definition, definition.post, false
  set_body(character, definition.body)
  definition.machine:adopt(character, character._machine, true)
  adopt_layers(character, definition.layers, previous and #previous.layers or 0)
  drive_layers(character, 0)
end

---Sets up what a character needs before it has a controller.
---@param character sinew.Character
function driver.start(character)
  character._machine =
    { id = core.node.add(character._animator, driver.ROOT, "switch", true), time = 0, playbacks = {} }
  character._machines, character._layers, character._post = { character._machine }, {}, {}
  character._tick, character._fired, character._values = 0, {}, {}
  -- false and not nil, so that reading them never falls through to the metatable.
  for _, name in ipairs { "_controller", "_order", "_reaches", "_frozen", "_building", "_request" } do
    character[name] = false
  end
  set_body(character, nil)
end

return driver
