-- What a step learns from outside the simulation, other than actions: the mouse, and where the camera is.
-- A replay must see what the first run saw.
local outside = {}

---Told when a value that a step asks for has changed. nil between steps, and in a stock Lua.
---@type fun(name: string, values: number[])?
outside.note = nil

---True while steps are replayed.
outside.replaying = false

local held = {}

---@param name string
---@param values number[]
---@param from_file? boolean then the real ones no longer count
function outside.set(name, values, from_file)
  held[name] = { values = values, from_file = from_file or held[name] and held[name].from_file }
end

---@param name string
---@param ... number as they are now
---@return number ...
function outside.read(name, ...)
  local known = held[name]
  if not outside.note then
    return ...
  elseif known and (outside.replaying or known.from_file) then
    return table.unpack(known.values)
  end
  local values, same = { ... }, known ~= nil
  for index, value in ipairs(values) do
    same = same and value == known.values[index]
  end
  if not same then
    outside.set(name, values)
    outside.note(name, values)
  end
  return ...
end

function outside.reset()
  held = {}
end

return outside
