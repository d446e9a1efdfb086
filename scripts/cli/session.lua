-- A running scene: its state, its steps, its errors and its reloads.
local camera = require "sinew.camera"
local draw = require "sinew.draw"
local host = require "sinew.host"
local level = require "sinew.level"
local reload = require "sinew.reload"
local report = require "cli.report"
local sequence = require "sinew.sequence"
local world = require "sinew.world"

---@class sinew.Scene
---@field start? fun(state: table)
---@field update? fun(state: table, dt: number) after the characters, each step
---@field draw? fun(state: table) for each picture
---@field duration? number seconds to run for with no window, unless the command line says

---@class cli.Session
---@field scene sinew.Scene
---@field state table
---@field live boolean errors are shown and survived, where otherwise they end the run
---@field as_scene? fun(value: any): sinew.Scene nil if there is no script to reload
---@field load_problem? string why the last reload failed
---@field run_problem? string the first error since the last reload
---@field broken table<string, true> scene functions that are not called again before a reload
local Session = {}
Session.__index = Session

local STEP_SECONDS, LOAD_SECONDS = 3, 15

---@param scene sinew.Scene
---@param live boolean
---@param as_scene? fun(value: any): sinew.Scene
---@return cli.Session
function Session.new(scene, live, as_scene)
  local self = setmetatable({ scene = scene, live = live, as_scene = as_scene, broken = {} }, Session)
  if live then
    sequence.limit = STEP_SECONDS
    world.guard = function(work, character, ...)
      if not self:attempt(work, character, ...) and character then
        world.freeze(character, true)
      end
    end
  end
  return self
end

---In a live session, a script that runs on past this is stopped with an error.
---@param seconds integer 0 for no limit
function Session:allow(seconds)
  if self.live then
    host.set_deadline(seconds)
  end
end

---@param work function
---@param ... any
---@return boolean
function Session:attempt(work, ...)
  if not self.live then
    work(...)
    return true
  end
  local ok, problem = xpcall(work, report.describe, ...)
  if not ok then
    self:allow(STEP_SECONDS)
  end
  if not ok and problem ~= self.run_problem then
    self.run_problem = self.run_problem or problem
    report.say(problem)
  end
  return ok
end

---@param name "update"|"draw"
---@param ... any
function Session:call(name, ...)
  if self.scene[name] and not self.broken[name] and not self:attempt(self.scene[name], self.state, ...) then
    self.broken[name] = true
  end
end

function Session:start()
  self.state, self.broken, self.run_problem = {}, {}, nil
  if self.scene.start then
    reload.run_start(self.scene.start, self.state)
  end
  camera._follow_subject(0)
  host.keep()
end

---Starts again from nothing, with the scripts as they now are.
function Session:restart()
  world.restart()
  camera._swap {}
  host.clear()
  self:allow(LOAD_SECONDS)
  self:attempt(self.start, self)
  self:allow(0)
end

function Session:step()
  self:allow(STEP_SECONDS)
  host.clear()
  camera._begin_step()
  world.step()
  world.locked = true
  self:call("update", world.STEP)
  world.locked = false
  camera._follow_subject(world.STEP)
  host.keep()
  self:allow(0)
end

---Fills the draw list with the level, the characters and whatever the scene draws.
function Session:draw()
  host.rewind()
  for _, solid in ipairs(level.solids()) do
    if solid.visible ~= false then
      self:attempt(draw._solid, solid)
    end
  end
  for _, character in ipairs(world.characters()) do
    if character.visible ~= false then
      self:attempt(draw._character, character)
    end
  end
  self:allow(STEP_SECONDS)
  self:call "draw"
  self:allow(0)
end

---Runs scene.start with a state, a world and a camera of its own, which are then thrown away.
---@param scene sinew.Scene
local function rehearse_start(scene)
  local contents, view = world.swap(), camera._swap {}
  local _ <close> = setmetatable({}, {
    __close = function()
      world.swap(contents)
      camera._swap(view)
    end,
  })
  reload.run_start(scene.start or function() end, {})
end

---Reloads the scripts if one has been saved.
---@return string? # what was reloaded
function Session:watch()
  if not self.as_scene or not reload.poll() then
    return
  end
  local run_problem = self.run_problem
  self.run_problem = nil
  self:allow(LOAD_SECONDS)
  local main, outcome = reload.apply({
    check_main = self.as_scene,
    rehearse_start = function(value)
      rehearse_start(self.as_scene(value))
    end,
  }, report.describe)
  self:allow(0)
  if main == nil then
    self.load_problem, self.run_problem = outcome, run_problem
    report.say(outcome .. "\n  the last good version runs on")
    return
  end
  self.scene, self.broken, self.load_problem = self.as_scene(main), {}, nil
  local message = "reloaded " .. table.concat(outcome, ", ")
  report.say(message)
  return message
end

return Session
