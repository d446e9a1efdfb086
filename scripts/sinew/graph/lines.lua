-- Lua knows only the line at which a graph's table starts. This finds the one that a message is about, in a file
-- that is laid out as `sinew graph` writes it.
local core = require "sinew.core"
local pinpoint = require "sinew.pinpoint"

local lines = {}

---@param place sinew.Place
---@param message string
---@return integer
function lines.about(place, message)
  local text = place.source:sub(1, 1) == "@" and core.read_text(place.source:sub(2)) or ""
  local take, at, edge = message:match "^take '(.-)', the node at (%S+) s, edge (%d+)"
  local file = not take and message:match "^[^:]-([^/:]+): "
  local number, is_in_take, edges = 0, false, nil
  for line in text:gmatch "([^\n]*)\n?" do
    number, line = number + 1, line:gsub("%-%-.*", "")
    if file and line:find "^%s*clip =" and line:find(file, 1, true) then
      return number
    end
    is_in_take = is_in_take or take and line:find(("name = %q"):format(take), 1, true)
    edges = edges and line:find "^%s*{" and edges + 1 or edges
    edges = edges or is_in_take and tonumber(line:match "at = ([%d.]+)" or "") == tonumber(at) and 0 or nil
    if edges and edges == tonumber(edge) then
      return number
    end
  end
  return pinpoint(place, message)
end

return lines
