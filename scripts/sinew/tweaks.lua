-- Values that the inspector has sliders for.
local check = require "sinew.check"

local tweaks = {}

---@class sinew.Tweak
---@field default number|boolean
---@field value number|boolean
---@field low? number
---@field high? number

---@type table<string, sinew.Tweak>
local declared = {}
local holders = setmetatable({}, { __mode = "k" })

---@param name string
---@param given any
---@return sinew.Tweak
local function read_tweak(name, given)
  local what = ("tweaks: '%s'"):format(name)
  if type(check.is(given, "number|boolean|table", what)) == "boolean" then
    return { default = given }
  end
  local default, low, high = table.unpack(type(given) == "table" and check.fields(given, {}, what) or { given })
  local span = check.is(default, "number", what) == 0 and 1 or 2 * default
  low, high = check.is(low or math.min(span, 0), "number", what), check.is(high or math.max(span, 0), "number", what)
  if not (low <= default and default <= high and low < high and high - low < math.huge) then
    check.fail("%s must be { value, low, high }, with the value between the two", what)
  end
  return { default = default, low = low, high = high }
end

---@param name string
---@param value number|boolean
function tweaks.set(name, value)
  local tweak = declared[name]
  if tweak then
    tweak.value = value
    if type(tweak.default) == "boolean" then
      tweak.value = value ~= 0 and value ~= false
    end
    for holder in pairs(holders) do
      if rawget(holder, name) ~= nil then
        rawset(holder, name, tweak.value)
      end
    end
  end
end

---Declares values that can be changed while the scene runs. Read them from the result where they are used, and not
---once as the script loads.
---@param values table<string, number|boolean|number[]> a value, or `{ value, low, high }`
---@return table<string, number|boolean>
function tweaks.declare(values)
  local holder, all = {}, check.merge(declared)
  for _, name in ipairs(check.sorted_keys(check.is(values, "table", "tweaks"))) do
    local tweak, old = check.pointing(read_tweak, name, values[name]), declared[name]
    -- A slider's setting outlasts a reload, unless the script's own value is edited.
    tweak.value = tweak.default
    if old and old.default == tweak.default then
      tweak.value = old.value
    end
    all[name], holder[name] = tweak, tweak.value
  end
  declared, holders[holder] = all, true
  return check.strict(holder, "tweak")
end

---@param replacement? table<string, sinew.Tweak>
---@return table<string, sinew.Tweak> # as they were; do not change it
function tweaks.swap(replacement)
  local previous = declared
  declared = replacement or declared
  return previous
end

function tweaks.reset()
  for name, tweak in pairs(declared) do
    tweaks.set(name, tweak.default)
  end
end

return tweaks
