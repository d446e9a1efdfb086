-- Drag the balls with the mouse, and compare the solvers.
local sinew = require "sinew"

local camera, draw, input = sinew.camera, sinew.draw, sinew.input

local SOLVERS = { "two_bone", "ccd", "fabrik", "transpose", "pseudoinverse", "dls", "optimize" }
local LIMBS = {
  { root = "left_upper_arm", joint = "left_hand", start = { 0.24, 0.92, 0.16 } },
  { root = "right_upper_arm", joint = "right_hand", start = { -0.17, 0.62, 0.2 } },
  { root = "left_upper_leg", joint = "left_foot", start = { 0.08, 0.047, -0.02 } },
  { root = "right_upper_leg", joint = "right_foot", start = { -0.09, 0.17, 0.16 } },
}
local GRAB_POINTS = 24

local options = sinew.options("Drag inverse kinematics targets.", {
  { "--model FILE", "A humanoid.", default = "mannequin" },
  { "--solver NAME", "The one to start with.", default = "dls", choices = SOLVERS },
})

local model = sinew.load_humanoid(options.model)
local height = model.skeleton.height
local standing = sinew.load("mannequin").clips.idle:retarget(model.skeleton):in_place():sample(0)

for index, name in ipairs(SOLVERS) do
  input.bind(name, tostring(index))
end
input.bind("limits", "l")
input.bind("drag", "mouse_left")
input.bind("orbit", "mouse_right")

---`optimize` moves the whole body at once. The others take a limb at a time.
---@param state table
---@return sinew.Solver[]
local function prepare(state)
  local limits, goals, solvers = state.limits and state.solver ~= "two_bone" and "humanoid" or nil, {}, {}
  for index, limb in ipairs(LIMBS) do
    goals[index] = { joint = limb.joint, rotation_weight = 0.1 }
    solvers[index] = sinew.ik.prepare(
      model.skeleton,
      { solver = state.solver, root = limb.root, goals = { goals[index] }, limits = limits }
    )
  end
  if state.solver ~= "optimize" then
    return solvers
  end
  local trunk, joint = {}, model.skeleton:parent "left_upper_arm"
  while joint do
    trunk[joint], joint = 0.95, model.skeleton:parent(joint)
  end
  return {
    sinew.ik.prepare(
      model.skeleton,
      { solver = "optimize", goals = goals, limits = limits, free_root = true, stiffness = trunk }
    ),
  }
end

---Solves from the standing pose each time, so that the figures are those of a whole solve.
---@param state table
local function solve(state)
  local whole_body = #state.solvers == 1
  for index, target in ipairs(state.targets) do
    local flat_foot = whole_body and index > 2 and standing:rotation(LIMBS[index].joint) or nil
    state.solvers[whole_body and 1 or index]:set_goal(whole_body and index or 1, target, flat_foot)
  end
  state.pose:set(standing)
  state.iterations, state.error = 0, 0
  local started = os.clock()
  for _, solver in ipairs(state.solvers) do
    local _, error, iterations = solver:solve(state.pose)
    state.iterations, state.error = state.iterations + iterations, math.max(state.error, error)
  end
  local seconds = os.clock() - started
  state.seconds = state.seconds and state.seconds + 0.1 * (seconds - state.seconds) or seconds
end

---@param state table
---@return integer? # the target under the mouse
local function pointed_at(state)
  local mouse_x, mouse_y = input.pointer()
  for index, target in ipairs(state.targets) do
    local x, y = camera.project(target)
    if x and (x - mouse_x) ^ 2 + (y - mouse_y) ^ 2 < GRAB_POINTS ^ 2 then
      return index
    end
  end
end

---A target moves in the plane that faces the camera.
---@param state table
local function drag(state)
  state.held = input.down "drag" and (state.held or input.pressed "drag" and (state.hovered or pointed_at(state)))
  state.hovered = state.held or pointed_at(state)
  if state.held then
    local width, screen_height = draw.size()
    local _, facing = camera.ray(width / 2, screen_height / 2)
    local eye, ray = camera.ray(input.pointer())
    local place = eye + ray * ((state.targets[state.held] - eye):dot(facing) / ray:dot(facing))
    state.targets[state.held] = place:flat() + { 0, math.max(place.y, 0.047 * height), 0 }
  end
end

local scene = {}

---@param state table
function scene.start(state)
  state.solver, state.limits, state.targets = options.solver, true, {}
  state.pose = sinew.character({ model = model }).pose
  for index, limb in ipairs(LIMBS) do
    state.targets[index] = sinew.vec3(limb.start) * height
  end
  state.solvers = prepare(state)
  solve(state)
  camera.orbit({ 0, 0.53 * height, 0 }, { yaw = math.pi + 0.5, pitch = 0.12, distance = 1.9 * height })
end

---@param state table
function scene.update(state)
  local solver, limits = state.solver, state.limits ~= input.pressed "limits"
  for _, name in ipairs(SOLVERS) do
    solver = input.pressed(name) and name or solver
  end
  if solver ~= state.solver or limits ~= state.limits then
    state.solver, state.limits, state.seconds = solver, limits, nil
    state.solvers = prepare(state)
  end
  drag(state)
  solve(state)
end

---@param state table
function scene.draw(state)
  for index, target in ipairs(state.targets) do
    local joint = state.pose:position(LIMBS[index].joint)
    local color = joint:distance(target) < 0.001 and "green" or "red"
    draw.sphere(target, (index == state.hovered and 0.024 or 0.018) * height, { color = color, on_top = true })
    draw.line(joint, target, { color = "red", on_top = true })
  end
  local lines = {}
  for index, name in ipairs(SOLVERS) do
    lines[index] = ("%s %d %s"):format(name == state.solver and "▶" or " ", index, name)
  end
  local limits = state.solver == "two_bone" and "none" or state.limits and "on" or "off"
  lines[#lines + 1] = ("  L limits %s\n\niterations %7d"):format(limits, state.iterations)
  lines[#lines + 1] = ("error   %7.2f mm\ntime    %7.0f µs"):format(1000 * state.error, 1e6 * state.seconds)
  lines[#lines + 1] = "\nleft drag  a ball\nright drag to orbit"
  draw.text(table.concat(lines, "\n"), 24, 20, { background = "#15171bc0" })
end

return scene
