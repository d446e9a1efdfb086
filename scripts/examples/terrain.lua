-- Feet on stairs and a slope. The character walks up one and down the other, and then back.
local sinew = require "sinew"

local options =
  sinew.options("Walk over stairs and a slope.", { { "--model FILE", "A humanoid.", default = "mannequin" } })
local level = sinew.level

level.set {
  level.stairs { position = { 0, 0, 2.55 }, size = { 1.4, 0.96, 2.1 } },
  level.box { position = { 0, 0, 4.35 }, size = { 1.4, 0.96, 1.5 } },
  level.ramp { position = { 0, 0, 6.85 }, size = { 1.4, 0.96, 3.5 }, yaw = math.pi },
}

local walker = sinew.walker()
local scene = {}

---@param state table
function scene.start(state)
  state.hero = sinew.character { model = sinew.load_humanoid(options.model), controller = walker }
  sinew.sequence(function()
    while true do
      state.hero:walk_to { 0, 0, 10 }
      state.hero:walk_to { 0, 0, 0 }
      sinew.wait(0.5)
    end
  end)
  sinew.camera.follow(state.hero, { yaw = -1.4, pitch = 0.1 })
end

return scene
