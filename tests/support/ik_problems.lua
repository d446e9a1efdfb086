-- Seeded IK problems whose targets are reachable, because each is where a real pose puts the end joint.
local sinew = require "sinew"
local support = require "support.init"

local vec3, quat = sinew.vec3, sinew.quat
local problems = {}

local X, Y, Z = vec3(1, 0, 0), vec3(0, 1, 0), vec3(0, 0, 1)

local function between(low, high)
  return low + (high - low) * math.random()
end

function problems.random_direction()
  local y, turn = between(-1, 1), between(0, 2 * math.pi)
  return vec3(math.sqrt(1 - y * y) * math.cos(turn), y, math.sqrt(1 - y * y) * math.sin(turn))
end

-- Joints j1, j2, ... in a line along Y, then "tip".
function problems.line(lengths, scale)
  local joints = { { name = "j1" } }
  for index, length in ipairs(lengths) do
    local name = index == #lengths and "tip" or "j" .. index + 1
    joints[index + 1] = { name = name, parent = "j" .. index, position = Y * (length * (scale or 1)) }
  end
  return sinew.skeleton(joints)
end

-- Seven hinges: three at the shoulder, the elbow, and three at the wrist. tests/bench/kdl.cpp has the same.
problems.ARM = { { Y, 2.96 }, { X, 2.09 }, { Y, 2.96 }, { X, 2.09 }, { Y, 2.96 }, { X, 2.09 }, { Y, 3.05 } }

function problems.arm(limited)
  local skeleton, limits = problems.line { 0, 0.2, 0.2, 0.2, 0.2, 0.06, 0.06 }, {}
  for index, hinge in ipairs(problems.ARM) do
    limits["j" .. index] = { hinge = hinge[1], bend = limited and hinge[2] or nil }
  end
  local function pose()
    local result = skeleton:rest_pose()
    for index, hinge in ipairs(problems.ARM) do
      result:set_local_rotation(index, quat.from_axis_angle(hinge[1], between(-hinge[2], hinge[2])))
    end
    return result
  end
  return { skeleton = skeleton, root = "j1", tip = "tip", limits = limits, pose = pose }
end

problems.SWING, problems.TWIST = 0.7, 0.5

-- Ten ball joints.
function problems.chain(limited, scale)
  local skeleton, limits = problems.line({ 0.14, 0.13, 0.12, 0.11, 0.1, 0.1, 0.09, 0.08, 0.07, 0.06 }, scale), {}
  for index = 1, 10 do
    limits[index] = { swing = problems.SWING, twist = problems.TWIST }
  end
  local function pose()
    local result = skeleton:rest_pose()
    for index = 1, 10 do
      local swing = quat.from_axis_angle(quat.from_yaw(between(0, 7)) * Z, between(0, problems.SWING))
      result:set_local_rotation(index, swing * quat.from_yaw(between(-problems.TWIST, problems.TWIST)))
    end
    return result
  end
  return { skeleton = skeleton, root = "j1", tip = "tip", limits = limited and limits or nil, pose = pose }
end

local TAKES =
  { "cmu/16_16", "cmu/16_35", "cmu/02_05", "accad/Male1_B3_Walk", "accad/Male1_A7_Crouch", "dialects/rokoko_dance" }

-- A problem for each of several takes. The limb of one frame is to reach as it does in another.
function problems.real(limb)
  local list = {}
  for index, take in ipairs(TAKES) do
    local clip = sinew.load(("%s/mocap/%s.bvh"):format(support.corpus, take)).clips[1]
    local side = index % 2 == 0 and "left_" or "right_"
    list[index] = {
      skeleton = clip.skeleton,
      root = side .. "upper_" .. limb,
      tip = side .. (limb == "arm" and "hand" or "foot"),
      pose = function()
        return clip:sample(between(0.1, clip.duration))
      end,
    }
  end
  return list
end

-- A start pose, and the target's position and rotation.
function problems.draw(problem)
  local start, solved = problem.pose(), problem.pose()
  local parent = problem.skeleton:parent(problem.root)
  local into_start = parent and start:rotation(parent) * solved:rotation(parent):inverse() or quat()
  local reach = solved:position(problem.tip) - solved:position(problem.root)
  return start, start:position(problem.root) + into_start * reach, into_start * solved:rotation(problem.tip)
end

-- Solves `count` targets spread over some problems. `inspect(pose, problem)` sees each solution.
-- Returns the share that ends within the bounds, by forward kinematics, then mean iterations and seconds.
function problems.run(list, count, options, inspect)
  math.randomseed(2026)
  local clock, within, iterations, seconds, solvers = require("sinew.core").clock, 0, 0, 0, {}
  for index, problem in ipairs(list) do
    solvers[index] = sinew.ik.prepare(problem.skeleton, {
      solver = options.solver,
      root = problem.root,
      goals = { { joint = problem.tip } },
      limits = problem.limits,
      restarts = options.restarts,
    })
  end
  for number = 1, count do
    local index = number % #list + 1
    local problem, solver = list[index], solvers[index]
    local pose, position, rotation = problems.draw(problem)
    solver:set_goal(1, position, options.degrees and rotation or nil)
    local before = clock()
    local _, _, used = solver:solve(pose)
    seconds, iterations = seconds + clock() - before, iterations + used
    local close = pose:position(problem.tip):distance(position) <= options.metres
      and (not options.degrees or math.deg(pose:rotation(problem.tip):angle_to(rotation)) <= options.degrees)
    within = within + (close and 1 or 0)
    if inspect then
      inspect(pose, problem)
    end
  end
  return within / count, iterations / count, seconds / count
end

return problems
