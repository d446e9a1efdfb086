-- The built-in mannequin. Its body is the generated one, in colours of its own.
local core = require "sinew.core"
local gait = require "sinew.assets.mannequin.gait"
local gaits = require "sinew.assets.mannequin.gaits"
local rig = require "sinew.assets.mannequin.rig"

---@param name string
---@return sinew.Clip
local function stride(name)
  local figures, controls_at = gaits[name], gait(gaits[name])
  return rig.bake(name, figures.cycle, 60, function(time)
    return controls_at(time / figures.cycle, core.vec3(0, 0, figures.speed * time))
  end)
end

local mannequin = require("sinew.model").new {
  skeleton = require "sinew.assets.mannequin.skeleton",
  clips = {
    require "sinew.assets.mannequin.idle",
    stride "walk",
    stride "jog",
    stride "run",
    require "sinew.assets.mannequin.jump",
    (require "sinew.assets.mannequin.leap"),
  },
}
mannequin._colors = { skin = { 0.94, 0.94, 0.92 }, trim = { 0.95, 0.42, 0.14 } }
mannequin.source = { path = "mannequin", format = "built-in", unit = 1, unit_name = "m", up = "y", warnings = {} }

return mannequin
