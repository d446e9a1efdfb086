-- The simulation: its characters, its clock and its fixed step.
local check = require "sinew.check"
local core = require "sinew.core"
local input = require "sinew.input"
local machine = require "sinew.machine"

local world = {}

world.STEP = 1 / 60

---True while a scene updates.
world.locked = false

---Runs a piece of one character's script. The program swaps in one that catches errors.
---@type fun(work: function, character: sinew.Character, ...: any)
world.guard = function(work, ...)
  work(...)
end

-- The list is replaced and never changed, so a script may add or remove characters in mid-step.
local characters, batch, steps, quitting = {}, nil, 0, false

---@return sinew.Character[] # in the order of their making; do not change the list
function world.characters()
  return characters
end

---@param list sinew.Character[]
function world.set_characters(list)
  characters, batch = list, nil
end

---@param list sinew.Character[]
---@return sinew.Batch
local function batch_of(list)
  local animators = {}
  for _, character in ipairs(list) do
    animators[#animators + 1] = not character._frozen and character._machine.animator or nil
  end
  return core.batch(animators)
end

---@param character sinew.Character
---@param dt number
local function post_process(character, dt)
  local post = character._machine.controller.post
  for index = 1, #post do
    post[index](character, dt)
  end
end

---@param character sinew.Character
function world.add(character)
  local list = table.move(characters, 1, #characters, 1, {})
  list[#list + 1] = character
  world.set_characters(list)
  batch_of({ character }):animate(0)
  if character._machine.controller then
    post_process(character, 0)
  end
end

---@param character sinew.Character
function world.remove(character)
  local list = {}
  for _, other in ipairs(characters) do
    list[#list + 1] = other ~= character and other or nil
  end
  world.set_characters(list)
end

---A frozen character holds its pose and runs no script.
---@param character sinew.Character
---@param frozen boolean
function world.freeze(character, frozen)
  character._frozen, batch = frozen, nil
  core.batch({ character._machine.animator }):begin_step()
end

local function step_once()
  local dt, list, guard = world.STEP, characters, world.guard
  input._begin_step(steps * dt)
  batch = batch or batch_of(characters)
  batch:begin_step()
  for index = 1, #list do
    local character = list[index]
    if character._machine.controller and not character._frozen then
      guard(machine.update, character, character._machine, dt)
    end
  end
  batch = batch or batch_of(characters)
  batch:animate(dt)
  list = characters
  for index = 1, #list do
    local character = list[index]
    local definition = character._machine.controller
    if definition and definition.post[1] and not character._frozen then
      guard(post_process, character, dt)
    end
  end
  steps = steps + 1
end

---Advances the simulation, for scripts and specs that have no scene.
---@param seconds? number one step of 1/60 s by default
function world.step(seconds)
  if world.locked then
    check.fail "sinew.step is for scripts with no scene; a scene is stepped for you"
  end
  for _ = 1, math.floor(check.is(seconds or world.STEP, "number", "step") / world.STEP + 0.5) do
    step_once()
  end
end

---@return number # simulated seconds
function world.time()
  return steps * world.STEP
end

---Removes every character, lets go of all input and sets the time to 0.
function world.reset()
  world.set_characters {}
  steps, quitting = 0, false
  input._reset()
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
