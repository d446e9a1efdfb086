-- One arm twists and bends under each of the five ways to skin. W paints the forearm's weights.
local sinew = require "sinew"

local draw, input, quat, vec3 = sinew.draw, sinew.input, sinew.quat, sinew.vec3

local METHODS = { "rigid", "linear", "dual_quaternion", "spherical", "centers" }

local options = sinew.options("Compare the skinning methods.", {
  { "--model FILE", "A humanoid, whose left arm is used in place of the plain one." },
})

---@return sinew.Model
local function plain_arm()
  local skeleton = sinew.skeleton {
    { name = "shoulder", position = { 0, 0.15, 0 } },
    { name = "elbow", parent = "shoulder", position = { 0, 0.6, 0 } },
    { name = "wrist", parent = "elbow", position = { 0, 0.55, 0 } },
  }
  local skin = sinew.sculpt(skeleton:rest_pose(), {
    cell = 0.016,
    softness = 0.17,
    color = { 0.94, 0.94, 0.92 },
    { joint = "shoulder", from = { 0, 0.1, 0 }, to = { 0, 0.75, 0 }, radius = 0.13, to_radius = 0.11 },
    { joint = "elbow", from = { 0, 0.75, 0 }, to = { 0, 1.25, 0 }, radius = 0.11, to_radius = 0.07 },
    { joint = "elbow", from = { 0, 1.36, 0 }, radius = 0.13, stretch = { 0.9, 1.1, 0.4 }, blend = 0.05 },
    { joint = "elbow", from = { 0.08, 1.3, 0 }, to = { 0.19, 1.4, 0 }, radius = 0.035, blend = 0.02 },
  })
  return sinew.model { skeleton = skeleton, meshes = { skin } }
end

local model = options.model and sinew.load_humanoid(options.model) or plain_arm()
local ELBOW, WRIST = table.unpack(options.model and { "left_lower_arm", "left_hand" } or { "elbow", "wrist" })
local SPACING = 0.62 * model.height

input.bind("paint", "w")
input.bind("cpu", "c")

local scene = {}

---@param state table
function scene.start(state)
  state.characters = {}
  for index, method in ipairs(METHODS) do
    state.characters[index] =
      sinew.character { model = model, skinning = method, position = { (index - 1) * SPACING, 0, 0 } }
  end
  sinew.camera.orbit(
    { 2.15 * SPACING, 0.5 * model.height, 0 },
    { yaw = math.pi, pitch = 0.1, distance = 6.5 * model.height, field_of_view = 0.3 }
  )
end

---Two seconds each: a twist of 170 degrees, a bend of 110, and both.
---@param state table
function scene.update(state)
  state.painted, state.on_cpu =
    (state.painted or false) ~= input.pressed "paint", (state.on_cpu or false) ~= input.pressed "cpu"
  local stage, amount = sinew.time() // 2 % 3, math.sin(math.pi * sinew.time() / 2) ^ 2
  local rest = model.skeleton:t_pose()
  local along = rest:position(WRIST) - rest:position(ELBOW)
  local twist = quat.from_axis_angle(along, stage ~= 1 and math.rad(170) * amount or 0)
  local bend = quat.from_axis_angle({ 0, 0, options.model and 1 or -1 }, stage ~= 0 and math.rad(110) * amount or 0)
  for _, character in ipairs(state.characters) do
    character.pose:set(rest):set_rotation(ELBOW, bend * twist * rest:rotation(ELBOW))
    character.cpu_skinning, character.visible = state.on_cpu, not state.painted
  end
end

---@param state table
function scene.draw(state)
  for _, character in ipairs(state.characters) do
    if state.painted then
      draw.model(
        model,
        character:world_pose(),
        { skinning = character.skinning, cpu_skinning = state.on_cpu, weights = ELBOW }
      )
    end
    draw.label(character.skinning, character.position + vec3(0, 1.12 * model.height, 0), { background = "#15171bb0" })
  end
  local status = ("W weights: %s   C skinned on the %s"):format(
    state.painted and "on" or "off",
    state.on_cpu and "CPU" or "GPU"
  )
  draw.text(status, 24, select(2, draw.size()) - 38, { background = "#15171bb0" })
end

return scene
