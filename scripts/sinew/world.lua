-- The simulation: its characters, its clock and its fixed step.
local check = require "sinew.check"
local core = require "sinew.core"
local crowd = require "sinew.crowd"
local driver = require "sinew.driver"
local input = require "sinew.input"
local level = require "sinew.level"
local sequence = require "sinew.sequence"
local steering = require "sinew.steering"

local world = {}

world.STEP = 1 / 60

---True while a scene updates.
world.locked = false

---Runs a piece of a script, most often one character's. The program swaps in one that catches errors.
---@type fun(work: function, character: sinew.Character?, ...: any)
world.guard = function(work, ...)
  work(...)
end

local steps, quitting = 0, false

world.characters = crowd.characters

---@param character sinew.Character
function world.add(character)
  crowd.add(character)
  core.batch({ character._animator }):animate(0)
  driver.post_process(character, 0)
end

---A frozen character holds its pose and runs no script.
---@param character sinew.Character
---@param frozen boolean
function world.freeze(character, frozen)
  character._frozen = frozen
  character._animator:set_paused(frozen)
end

---@param work function
---@param dt number
---@param wanted? string a field that a character needs for the work to be done
local function for_each(work, dt, wanted)
  local list, guard = crowd.characters(), world.guard
  for index = 1, #list do
    local character = list[index]
    if not character._frozen and (not wanted or character[wanted]) then
      guard(work, character, dt)
    end
  end
end

local function step_once()
  local dt, guard = world.STEP, world.guard
  input._begin_step(steps * dt)
  crowd.batch():begin_step()
  sequence.step(guard)
  for_each(driver.update, dt)
  local batch, list = crowd.batch(), crowd.characters()
  batch:animate(dt)
  for_each(steering.after_motion, dt, "_order")
  batch:end_step(level._terrain(), dt)
  local index = batch:next_with_events(0)
  while index do
    guard(driver.fire_clip_events, list[index])
    index = batch:next_with_events(index)
  end
  for_each(driver.post_process, dt)
  steps = steps + 1
end

---Advances the simulation, for scripts and specs that have no scene.
---@param seconds? number one step of 1/60 s by default
function world.step(seconds)
  if world.locked then
    check.fail "sinew.step is for scripts with no scene; a scene is stepped for you"
  elseif sequence.can_wait() then
    check.fail "sinew.step cannot be called in a sequence; use sinew.wait"
  end
  for _ = 1, math.floor(check.is(seconds or world.STEP, "number", "step") / world.STEP + 0.5) do
    step_once()
  end
end

---@return number # simulated seconds
function world.time()
  return steps * world.STEP
end

---What a world holds, apart from its clock.
---@alias sinew.Contents { characters: sinew.Character[], sequences: sinew.Sequence[], level: table }

---@param contents? sinew.Contents by default no one, in the level as it was last set
---@return sinew.Contents previous
function world.swap(contents)
  contents = contents or { characters = {}, sequences = {}, level = level._as_set() }
  return {
    characters = crowd.swap(contents.characters),
    sequences = sequence.swap(contents.sequences),
    level = level._swap(contents.level),
  }
end

---As `reset`, but the level goes back to what it was last set to.
function world.restart()
  world.swap()
  steps, quitting = 0, false
  input._reset()
end

---Removes every character, sequence and solid, lets go of all input, and sets the time to 0.
function world.reset()
  level.set {}
  world.restart()
end

---Ends the scene after this step. Its files are still written.
function world.quit()
  quitting = true
end

---@return boolean
function world.is_quitting()
  return quitting
end

return world
