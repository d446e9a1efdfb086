-- Posing a body from its hands and feet alone.
local sinew = require "sinew"

local ENDS = { "left_hand", "right_hand", "left_foot", "right_foot" }

-- The mean metres by which the other joints miss some poses, the mean miss of the goals, and the seconds of a solve.
-- Each starts from `standing`, put where the pose stands and faces.
return function(poses, standing, settings)
  local skeleton, sum, count, missed, seconds, is_end = standing.skeleton, 0, 0, 0, 0, {}
  for _, truth in ipairs(poses) do
    local problem, pose = { solver = "optimize", free_root = true, goals = {} }, standing:copy():place(truth:facing())
    for index, name in ipairs(ENDS) do
      problem.goals[index], is_end[skeleton:index(name)] = { joint = name, position = truth:position(name) }, true
    end
    for key, value in pairs(settings) do
      problem[key] = value
    end
    local started = os.clock()
    missed = missed + sinew.ik.solve(pose, problem).error
    seconds = seconds + os.clock() - started
    for joint = 1, skeleton.joint_count do
      if not is_end[joint] then
        sum, count = sum + pose:position(joint):distance(truth:position(joint)), count + 1
      end
    end
  end
  return sum / count, missed / #poses, seconds / #poses
end
