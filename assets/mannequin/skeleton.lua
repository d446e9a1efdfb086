-- The mannequin's joints: 1.8 m tall, in a T-pose, facing +Z, with every joint's axes along the world's.
local core = require "sinew.core"

-- Name, parent, place in the world, and where a last bone ends.
local CENTRE = {
  { "Hips", nil, { 0, 0.99, 0 } },
  { "Spine", "Hips", { 0, 1.08, -0.005 } },
  { "Spine1", "Spine", { 0, 1.2, -0.008 } },
  { "Spine2", "Spine1", { 0, 1.33, -0.012 } },
  { "Neck", "Spine2", { 0, 1.51, -0.015 } },
  { "Head", "Neck", { 0, 1.615, 0 }, { 0, 0.185, 0 } },
}
local LEFT = {
  { "Shoulder", "Spine2", { 0.035, 1.455, 0 } },
  { "Arm", "Shoulder", { 0.185, 1.45, 0 } },
  { "ForeArm", "Arm", { 0.475, 1.45, 0 } },
  { "Hand", "ForeArm", { 0.735, 1.45, 0 }, { 0.16, 0, 0 } },
  { "UpLeg", "Hips", { 0.088, 0.94, 0 } },
  { "Leg", "UpLeg", { 0.088, 0.51, 0 } },
  { "Foot", "Leg", { 0.088, 0.085, 0 } },
  { "ToeBase", "Foot", { 0.088, 0.025, 0.135 }, { 0, 0, 0.075 } },
}

local joints, places = {}, {}

---@param rows table[]
---@param prefix string
---@param sign number
local function add(rows, prefix, sign)
  local mirror = core.vec3(sign, 1, 1)
  for _, row in ipairs(rows) do
    local name, parent = prefix .. row[1], row[2] and (places[row[2]] and row[2] or prefix .. row[2])
    places[name] = mirror * row[3]
    joints[#joints + 1] = {
      name = name,
      parent = parent,
      position = parent and places[name] - places[parent] or places[name],
      tip = row[4] and mirror * row[4],
    }
  end
end

add(CENTRE, "", 1)
add(LEFT, "Left", 1)
add(LEFT, "Right", -1)

return core.skeleton(joints)
