-- The raw state of keyboard, mouse and gamepad. Each key, button and half of an axis is a named control.
local check = require "sinew.check"

local devices = { pointer_x = 0, pointer_y = 0 }

local DEAD_ZONE = 0.2

local values = {}
local peaks = {} -- since the last step, so that a tap between two steps is not lost
local known_names

---@param control string
---@param value number 0 to 1
function devices.set(control, value)
  values[control] = value ~= 0 and value or nil
  peaks[control] = value == 1 and 1 or peaks[control]
end

---@return boolean
function devices.is_idle()
  return next(values) == nil and next(peaks) == nil
end

---@param controls table<string, true>
---@return boolean # true if any is well down, or was tapped since the last step
function devices.any_held(controls)
  for control in pairs(controls) do
    if (peaks[control] or values[control] or 0) > 2 * DEAD_ZONE then
      return true
    end
  end
  return false
end

function devices.release_all()
  values, peaks = {}, {}
end

function devices.end_step()
  for control in pairs(peaks) do
    peaks[control] = nil
  end
end

---@param controls string[]
---@return number
function devices.strongest(controls)
  local strongest = 0
  for index = 1, #controls do
    strongest = math.max(strongest, peaks[controls[index]] or values[controls[index]] or 0)
  end
  return strongest
end

---@param controls string[]
---@return boolean # true if any is down at this instant
function devices.held(controls)
  for _, control in ipairs(controls) do
    if values[control] == 1 then
      return true
    end
  end
  return false
end

---Four sets of controls as a stick: at most 1 long, and rising from 0 at the edge of a round dead zone.
---@param directions table<string, string[]>
---@return number right, number up
function devices.stick(directions)
  local right = devices.strongest(directions.right) - devices.strongest(directions.left)
  local up = devices.strongest(directions.up) - devices.strongest(directions.down)
  local length = math.sqrt(right ^ 2 + up ^ 2)
  if length <= DEAD_ZONE then
    return 0, 0
  end
  local scale = math.min((length - DEAD_ZONE) / (1 - DEAD_ZONE), 1) / length
  return right * scale, up * scale
end

---Only the program knows the names. A stock Lua has no devices.
---@param control string
---@return boolean? # nil if that cannot be known
function devices.exists(control)
  if not known_names and package.preload["sinew.host"] then
    known_names = {}
    require("sinew.host").list_controls(function(_, name)
      known_names[name] = true
    end)
  end
  return known_names and known_names[control] == true
end

---@param control string
function devices.check_name(control)
  if devices.exists(check.is(control, "string", "control")) == false then
    check.fail("%s", check.unknown("control", control, check.sorted_keys(known_names)))
  end
end

return devices
