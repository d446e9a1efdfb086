-- The playground, from where all of it shows.
package.path = "scripts/examples/?.lua;" .. package.path
local scene = require "playground"
local sinew = require "sinew"

local start = scene.start

---@param state table
function scene.start(state)
  start(state)
  sinew.camera.orbit({ 0.6, 0.4, 9 }, { yaw = 0.25, pitch = 0.27, distance = 12.5, field_of_view = 0.55 })
end

return scene
