-- The Lua half of game.c.
local sinew = require "sinew"

local hero, pose = sinew.character { controller = sinew.walker() }, nil

---@param x number the stick
---@param z number
---@return sinew.Pose # in the world
return function(x, z)
  hero.wanted_velocity = sinew.vec3(x, 0, z) * 1.4
  sinew.step()
  pose = hero:world_pose(pose)
  return pose
end
