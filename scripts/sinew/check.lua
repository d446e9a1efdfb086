-- Errors that name a script's mistake, at the script's own line.
local core = require "sinew.core"
local paths = require "sinew.paths"

local check = {}

---@return string # "file:line: " of the innermost call in a user's script, or nothing
function check.where()
  local frame = paths.user_frame()
  return frame and ("%s:%d: "):format(frame.short_src, frame.currentline) or ""
end

---@param format string
---@param ... any
function check.fail(format, ...)
  error(check.where() .. format:format(...), 0)
end

---Sorted, since the order of `pairs` changes from run to run.
---@param map table
---@return string[]
function check.sorted_keys(map)
  local keys = {}
  for key in next, map do
    keys[#keys + 1] = type(key) == "string" and key or nil
  end
  table.sort(keys)
  return keys
end

---The candidate that `name` is one slip of the fingers away from, if any.
---@param name string
---@param candidates string[]
---@return string?
function check.misspelt(name, candidates)
  for _, candidate in ipairs(candidates) do
    if candidate ~= name and core.edit_distance(name, candidate) <= 1 then
      return candidate
    end
  end
end

---@param kind string
---@param name any
---@param candidates string[]
---@return string
function check.unknown(kind, name, candidates)
  return core.unknown(kind, tostring(name), candidates)
end

---@param value any
---@return string # as `type`, but with the engine's own kinds, such as "clip" and "controller"
function check.type(value)
  local metatable = getmetatable(value)
  return type(metatable) == "table" and rawget(metatable, "__name") or core.type(value)
end

---@generic T
---@param value T
---@param kinds string such as "number|string|nil"
---@param what string
---@return T
function check.is(value, kinds, what)
  local kind = check.type(value)
  if not ("|" .. kinds .. "|"):find("|" .. kind .. "|", 1, true) or value ~= value then
    local expected = kinds:gsub("|nil", ""):gsub("|", " or ")
    check.fail("%s: %s expected, got %s", what, expected, value ~= value and "NaN" or kind)
  end
  return value
end

---Checks a table's named fields against the kinds that each may have.
---@param options any
---@param kinds table<string, string>
---@param what string
---@return table
function check.fields(options, kinds, what)
  check.is(options, "table", what)
  for _, key in ipairs(check.sorted_keys(options)) do
    if not kinds[key] then
      check.fail("%s: %s", what, check.unknown("key", key, check.sorted_keys(kinds)))
    end
  end
  for _, key in ipairs(check.sorted_keys(kinds)) do
    check.is(options[key], kinds[key], ("%s: %s"):format(what, key))
  end
  return options
end

---Makes reading a name that a table lacks an error.
---@generic T: table
---@param module T
---@param kind string
---@return T
function check.strict(module, kind)
  return setmetatable(module, {
    __index = function(_, key)
      if type(key) == "string" and key:sub(1, 1) ~= "_" then
        check.fail("%s", check.unknown(kind, key, check.sorted_keys(module)))
      end
    end,
  })
end

return check
