-- Prints the gait figures of docs/mannequin.md as table rows: sinew run tools/measure_gait.lua -- CLIP...
local sinew = require "sinew"

local SAMPLES = 100

---@param pose sinew.Pose
---@param from string
---@param to string
---@return sinew.Vec3
local function bone(pose, from, to)
  return pose:position(to) - pose:position(from)
end

---@param direction sinew.Vec3
---@return number # degrees forward of straight down
local function swing(direction)
  return math.deg(math.atan(direction.z, -direction.y))
end

---@param pose sinew.Pose
---@return number[] # thigh, knee, rise, sway, pelvis yaw, shoulder yaw, arm
local function readings(pose)
  local thigh = bone(pose, "left_upper_leg", "left_lower_leg")
  local hips = pose:position("left_upper_leg"):lerp(pose:position "right_upper_leg", 0.5)
  return {
    swing(thigh),
    math.deg(thigh:angle_to(bone(pose, "left_lower_leg", "left_foot"))),
    100 * hips.y,
    100 * hips.x,
    math.deg(bone(pose, "right_upper_leg", "left_upper_leg"):yaw()),
    math.deg(bone(pose, "right_upper_arm", "left_upper_arm"):yaw()),
    swing(bone(pose, "left_upper_arm", "left_lower_arm")),
  }
end

for _, name in ipairs(arg) do
  local loop, lows, highs = sinew.load(name).clips[1]:loop { longest = 1.4 }, {}, {}
  for sample = 0, SAMPLES do
    for index, value in ipairs(readings(loop:sample(loop.duration * sample / SAMPLES))) do
      lows[index], highs[index] = math.min(lows[index] or value, value), math.max(highs[index] or value, value)
    end
  end
  local cells = { loop.name, ("%.2f"):format(loop.speed), ("%.0f"):format(120 / loop.duration) }
  cells[4] = ("%.2f"):format(loop.speed * loop.duration)
  for index, low in ipairs(lows) do
    cells[4 + index] = index <= 2 and ("%.0f to %.0f"):format(low, highs[index]) or ("%.0f"):format(highs[index] - low)
  end
  print("| " .. table.concat(cells, " | ") .. " |")
end
