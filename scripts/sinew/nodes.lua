-- What a state plays. A node is a definition: all that changes lives in the character's playback.
local check = require "sinew.check"
local core = require "sinew.core"

local nodes = {}

---@class sinew.Node
---@field clips (sinew.Clip|string)[]
---@field in_step boolean
---@field drive fun(self: sinew.Node, character: sinew.Character, playback: sinew.Playback, rate: number, dt: number)

---What a character remembers about the node that it plays.
---@class sinew.Playback
---@field animator sinew.Animator
---@field motions sinew.Motion[] one for each of the node's clips
---@field value? number a blend's smoothed parameter
---@field velocity? number
---@field sent_value? number what the animator was last told
---@field sent_rate? number

local Clip = { in_step = false }
Clip.__index = Clip

---@param _ sinew.Character
---@param playback sinew.Playback
---@param rate number
function Clip:drive(_, playback, rate) -- luacheck: no self
  if rate ~= playback.sent_rate then
    playback.sent_rate = rate
    playback.animator:set_sources(rate, playback.motions[1], 1)
  end
end

---@param play sinew.Clip|string|sinew.Node
---@return sinew.Node
function nodes.from(play)
  return check.type(play) == "blend" and play or setmetatable({ clips = { play } }, Clip)
end

local motions = setmetatable({}, { __mode = "k" })

---The run-time form of a clip on a skeleton, which every character that plays it shares.
---@param clip sinew.Clip
---@param skeleton sinew.Skeleton
---@return sinew.Motion
function nodes.motion(clip, skeleton)
  local by_skeleton = motions[clip] or setmetatable({}, { __mode = "k" })
  motions[clip] = by_skeleton
  by_skeleton[skeleton] = by_skeleton[skeleton] or core.motion(clip, skeleton)
  return by_skeleton[skeleton]
end

---A number, a character's variable by name, or a function of the character.
---@alias sinew.Parameter number|string|fun(character: sinew.Character): number

---@param parameter sinew.Parameter
---@param character sinew.Character
---@return number
function nodes.read(parameter, character)
  local kind, value = type(parameter), parameter
  if kind == "string" then
    value = character[parameter]
  elseif kind == "function" then
    value = parameter(character)
  end
  if type(value) == "boolean" then
    return value and 1 or 0
  elseif type(value) ~= "number" or value - value ~= 0 then
    local what = kind == "string" and ("the variable '%s'"):format(parameter)
      or "the result of its rate or blend parameter"
    local names = value == nil and kind == "string" and check.sorted_keys(character)
    local problem = names and check.unknown("variable", parameter, names)
    problem = problem or ("%s is %s, not a finite number"):format(what, value)
    error(("%sstate '%s': %s"):format(character.controller.defined_at, character.state, problem), 0)
  end
  return value
end

local Blend1d = { __name = "blend", in_step = true }
Blend1d.__index = Blend1d

local SLOWEST, FASTEST = 0.35, 1.5 -- playback rates past the ends of a blend by speed

---The two clips either side of a value; one twice if the value is past the ends.
---@param self table
---@param list sinew.Motion[]
---@param value number
---@return sinew.Motion low, number low_at, sinew.Motion high, number high_at
local function neighbours(self, list, value)
  local low, low_at, high, high_at = nil, -math.huge, nil, math.huge
  for index = 1, #list do
    local at = self.positions[index] or list[index].speed
    if at <= value and at > low_at then
      low, low_at = list[index], at
    elseif at > value and at < high_at then
      high, high_at = list[index], at
    end
  end
  return low or high, low and low_at or high_at, high or low, high and high_at or low_at
end

---@param self table
---@param playback sinew.Playback
---@param value number
---@param rate number
local function send_blend(self, playback, value, rate)
  local low, low_at, high, high_at = neighbours(self, playback.motions, value)
  local by_speed = #self.positions == 0
  if low == high then
    local pace = by_speed and low_at > 0.2 and math.min(math.max(value / low_at, SLOWEST), FASTEST) or 1
    playback.animator:set_sources(rate * pace, low, 1)
  elseif by_speed and low_at > 0.2 then
    -- Strides are blended in step, so a longer one counts for more. These weights give the speed exactly.
    local low_weight, high_weight = (high_at - value) * high.stride_time, (value - low_at) * low.stride_time
    playback.animator:set_sources(rate, low, low_weight, high, high_weight)
  else
    playback.animator:set_sources(rate, low, high_at - value, high, value - low_at)
  end
end

---@param character sinew.Character
---@param playback sinew.Playback
---@param rate number
---@param dt number
function Blend1d:drive(character, playback, rate, dt)
  local goal = nodes.read(self.parameter, character)
  local value, velocity = playback.value or goal, playback.velocity or 0
  if math.abs(value - goal) + math.abs(velocity) > 1e-4 then
    value, velocity = core.spring(value, velocity, goal, self.halflife, dt)
  else
    value, velocity = goal, 0
  end
  playback.value, playback.velocity = value, velocity
  if value ~= playback.sent_value or rate ~= playback.sent_rate then
    playback.sent_value, playback.sent_rate = value, rate
    send_blend(self, playback, value, rate)
  end
end

---Blends clips along one parameter, with their feet in step. Each clip stands at its own speed over the
---ground, in metres a second, unless all are given as `{ position, clip }`.
---@param parameter sinew.Parameter
---@param entries (sinew.Clip|string|{ [1]: number, [2]: sinew.Clip|string })[]
---@param options? { halflife?: number } seconds in which the blend covers half of a change; 0.2 by default
---@return sinew.Node
function nodes.blend1d(parameter, entries, options)
  check.is(parameter, "string|function|number", "blend1d: parameter")
  options = check.fields(options or {}, { halflife = "number|nil" }, "blend1d")
  local self = { parameter = parameter, clips = {}, positions = {}, halflife = math.max(options.halflife or 0.2, 0) }
  for index = 1, math.max(#check.fields(entries, {}, "blend1d: clips"), 1) do
    local entry, what = entries[index], ("blend1d: entry %d"):format(index)
    local placed = type(entry) == "table"
    if placed ~= (type(entries[1]) == "table") then
      check.fail("%s: give a position to every clip or to none", what)
    end
    self.positions[index] = placed and check.is(entry[1], "number", what .. ": position") or nil
    self.clips[index] = check.is(placed and entry[2] or entry, "clip|string", what)
  end
  return setmetatable(self, Blend1d)
end

return nodes
