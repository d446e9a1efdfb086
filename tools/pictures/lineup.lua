-- The mannequin in a pose from each of its clips.
local sinew = require "sinew"

local mannequin = sinew.load "mannequin"
local MOMENTS = { { "idle", 0 }, { "walk", 0.53 }, { "jog", 0.3 }, { "run", 0.6 }, { "leap", 0.75 }, { "jump", 0.24 } }

return {
  start = function()
    sinew.camera.orbit({ 0, 1.08, 0 }, { yaw = math.pi, pitch = 0.1, distance = 13, field_of_view = 0.2 })
  end,
  draw = function()
    for index, moment in ipairs(MOMENTS) do
      local pose = mannequin.clips[moment[1]]:in_place():sample(moment[2])
      sinew.draw.model(mannequin, pose:place({ 1.45 * (index - 3.5), 0, 0 }, index == 1 and 0.4 or 1.05))
    end
  end,
}
