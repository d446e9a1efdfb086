-- Bare meshes, and checks on their rigs.
local sinew = require "sinew"
local support = require "support.init"

local rigging = {}

-- A model's meshes in a pose, through an OBJ file. `keep` chooses triangles by their number.
function rigging.stripped(model, pose, keep, options)
  local lines, count = {}, 0
  for _, mesh in ipairs(model.meshes) do
    for _, point in ipairs((mesh:skin(pose))) do
      lines[#lines + 1] = ("v %f %f %f"):format(point:unpack())
    end
    for triangle = 1, mesh.triangle_count do
      local a, b, c = mesh:triangle(triangle)
      lines[#lines + 1] = (not keep or keep(triangle)) and ("f %d %d %d"):format(a + count, b + count, c + count) or nil
    end
    count = count + mesh.vertex_count
  end
  return sinew.load(support.folder { ["body.obj"] = table.concat(lines, "\n") } .. "/body.obj", options)
end

-- The mean distance of the main joints from an artist's, as a share of the height.
function rigging.joint_error(rigged, model, pose)
  local rest, sum = rigged.skeleton:rest_pose(), 0
  local low, high = model:bounds(pose)
  local own_low, own_high = rigged:bounds(rest)
  for role in ("upper_leg lower_leg foot upper_arm lower_arm hand"):gmatch "%S+" do
    for _, side in ipairs { "left_", "right_" } do
      local ours = (rest:position(side .. role) - own_low) / (own_high.y - own_low.y)
      sum = sum + ours:distance((pose:position(side .. role) - low) / (high.y - low.y))
    end
  end
  return sum / 12
end

function rigging.check_weights(rigged)
  local skeleton = rigged.skeleton
  local knee = skeleton:rest_pose():position("left_lower_leg").y
  for _, mesh in ipairs(rigged.meshes) do
    for vertex, point in ipairs((mesh:skin(skeleton:rest_pose()))) do
      local total, left, right = 0, 0, 0
      for joint, weight in pairs(mesh:weights(vertex)) do
        total = total + (weight > 0 and weight or math.huge)
        left = left + (skeleton:descends(joint, "left_upper_leg") and weight or 0)
        right = right + (skeleton:descends(joint, "right_upper_leg") and weight or 0)
      end
      local own, other = point.x > 0 and left or right, point.x > 0 and right or left
      if
        math.abs(total - 1) > 1e-5
        or left * right > 0
        or other > 0 and math.abs(point.x) > 0.01
        or point.y < knee and own < 0.999
      then
        error(
          ("vertex %s has weights of %g, with %g on the left leg and %g on the right"):format(point, total, left, right)
        )
      end
    end
  end
end

return rigging
