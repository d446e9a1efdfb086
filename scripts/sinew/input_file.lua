-- Input files: lines of `SECONDS ACTION VALUE...`, described in docs/formats.md.
local check = require "sinew.check"
local core = require "sinew.core"

local input_file = {}

local VERSION = 1

---@class sinew.InputEvent
---@field time number
---@field action string
---@field x number
---@field z? number
---@field line integer

---@param words string[]
---@return sinew.InputEvent?, string?
local function parse_event(words)
  local time = core.parse_number(words[1])
  if not time or time < 0 or time > 1e9 then
    return nil, ("expected seconds, 0 or more, not '%s'"):format(words[1])
  elseif #words < 3 or #words > 4 then
    return nil, "expected SECONDS ACTION and one or two values, with spaces between"
  elseif core.parse_number(words[2]) then
    return nil, ("expected an action's name, not '%s'"):format(words[2])
  end
  local values = {}
  for index = 3, #words do
    values[index - 2] = core.parse_number(words[index])
    if not values[index - 2] or math.abs(values[index - 2]) > 1e9 then
      return nil, ("expected a number as the value of '%s', not '%s'"):format(words[2], words[index])
    end
  end
  return { time = time, action = words[2], x = values[1], z = values[2] }
end

---@param path string
---@return sinew.InputEvent[]? events in order of time, and of line for equal times
---@return string? problem
function input_file.read(path)
  local text, problem = core.read_text(path)
  if not text then
    return nil, problem
  end
  local events, number = {}, 0
  for line in (text .. "\n"):gmatch "(.-)\n" do
    number = number + 1
    local version = tonumber(line:lower():match "^%s*#%s*sinew input%s+(%d+)%s*$")
    if version and version > VERSION then
      return nil,
        ("%s:%d: this is version %d of the input format; Sinew reads %d"):format(path, number, version, VERSION)
    end
    local words = {}
    for word in line:match("[^#]*"):gmatch "%S+" do
      words[#words + 1] = word
    end
    if #words > 0 then
      local event, cause = parse_event(words)
      if not event then
        return nil, ("%s:%d: %s"):format(path, number, cause)
      end
      event.line, events[#events + 1] = number, event
    end
  end
  table.sort(events, function(a, b)
    return a.time < b.time or (a.time == b.time and a.line < b.line)
  end)
  return events
end

---Matches the events' actions with those that a scene has bound, in any letter case.
---@param path string
---@param events sinew.InputEvent[]
---@param actions table<string, sinew.Action>
---@return string? problem
function input_file.match_actions(path, events, actions)
  local names = check.sorted_keys(actions)
  for _, event in ipairs(events) do
    local meant = not actions[event.action] and check.misspelt(event.action, names)
    if meant and meant:lower() ~= event.action:lower() then
      return ("%s:%d: %s"):format(path, event.line, check.unknown("action", event.action, names))
    end
    event.action = meant or event.action
    local action = actions[event.action]
    if action and action.directions and not event.z then
      return ("%s:%d: '%s' takes two values, X and Z"):format(path, event.line, event.action)
    elseif action and action.controls and action.controls[1] and not action.directions and event.z then
      return ("%s:%d: '%s' takes one value"):format(path, event.line, event.action)
    end
  end
end

return input_file
