-- One walk, with different things laid over it.
local sinew = require "sinew"

local options = sinew.options("Show layers.", { { "--model FILE", "A humanoid.", default = "mannequin" } })
local clips = sinew.load("mannequin").clips

---@param seconds number
---@return fun(): boolean # true once in that time
local function every(seconds)
  return function()
    return sinew.time() % seconds < 0.1
  end
end

local SHOWN = {
  { "the walk", {} },
  { "masked one-shot", { sinew.one_shot { play = clips.wave, mask = "upper_body", when = every(3) } } },
  { "additive", { sinew.one_shot { play = clips.hit, additive = true, fade_in = 0.05, when = every(1.5) } } },
  { "synced arms", { sinew.layer { play = clips.run, mask = "arms", sync = true } } },
}

local controllers = {}
for index, shown in ipairs(SHOWN) do
  controllers[index] =
    sinew.controller { name = shown[1], states = { walk = { play = clips.walk } }, layers = shown[2] }
end

local scene = {}

---@param state table
function scene.start(state)
  for index, controller in ipairs(controllers) do
    state[index] = sinew.character {
      model = sinew.load_humanoid(options.model),
      controller = controller,
      position = { 1.5 * (index - 1), 0, 0 },
    }
  end
  sinew.camera.orbit({ 2.25, 1, 0 }, { yaw = 2.75, pitch = 0.1, distance = 8.5, field_of_view = 0.38 })
end

---@param state table
function scene.update(state)
  sinew.camera.orbit { 2.25, 1, state[1].position.z }
end

---@param state table
function scene.draw(state)
  for index, shown in ipairs(SHOWN) do
    sinew.draw.label(shown[1], state[index].position + { 0, 2.05, 0 }, { background = "#15171bb0", size = 16 })
  end
end

return scene
