-- Checks the LuaCATS annotations of the files given as arguments. Run it with `sinew run`.
--  * Every function has an @param for each parameter, in order.
--  * Every type that is named is declared.
--  * The declarations under scripts/types list just what the C modules hold.
local core, host = require "sinew.core", require "sinew.host"

local problems, declared_types, used_types, declared_members = {}, { sinew = true }, {}, {}

---@param place string
---@param format string
---@param ... any
local function complain(place, format, ...)
  problems[#problems + 1] = place .. ": " .. format:format(...)
end

---@param place string
---@param name string
---@param parameters string
---@param annotated string[]
local function check_parameters(place, name, parameters, annotated)
  local actual, documented =
    parameters:gsub("%s", ""):gsub("^self,?", ""), table.concat(annotated, ","):gsub("^self,?", "")
  if actual ~= documented then
    complain(place, "%s takes (%s), but its annotations say (%s)", name, actual, documented)
  end
end

---@param owner string
---@param member string
local function declare(owner, member)
  owner = owner:gsub("^sinew%.", ""):gsub("(%l)(%u)", "%1_%2"):lower()
  declared_members[owner] = declared_members[owner] or {}
  declared_members[owner][member] = true
end

---@param path string
local function check_file(path)
  local is_declaration, number, annotated, class = path:find "^scripts/types/", 0, {}, nil
  for line in io.lines(path) do
    number = number + 1
    local place, tag, first = ("%s:%d"):format(path, number), line:match "^%s*%-%-%-@(%a+)%s*([%w_.]*)"
    if tag == "class" or tag == "alias" then
      declared_types[first], class = true, first
    elseif tag == "param" then
      annotated[#annotated + 1] = first
    elseif tag == "field" and is_declaration then
      declare(class, first)
    end
    for name in (tag and line or ""):gmatch "%f[%w`]%l+%.%u%w+" do
      used_types[name] = place
    end
    local name, parameters = line:match "^function ([%w_.:]+)%((.-)%)"
    if not name then
      name, parameters = line:match "^local function ([%w_]+)%((.-)%)"
    end
    if not name then
      name, parameters = line:match "^return (function)%((.-)%)"
    end
    if name then
      check_parameters(place, name, parameters, annotated)
      if is_declaration then
        declare(name:match "^(.*)[.:]([%w_]+)$")
      end
    end
    annotated = line:find "^%s*%-%-" and annotated or {}
  end
end

---@param owner string
---@param actual table<string, any>
local function check_members(owner, actual)
  local declared = declared_members[owner] or {}
  for name, value in pairs(actual) do
    if type(value) == "table" and name ~= "members" then
      check_members(owner .. "." .. name, value)
    elseif not declared[name] then
      complain("scripts/types", "%s.%s is not declared", owner, name)
    end
  end
  for name in pairs(declared) do
    if actual[name] == nil then
      complain("scripts/types", "%s.%s is declared, but does not exist", owner, name)
    end
  end
end

for _, path in ipairs(arg) do
  check_file(path)
end
for name, place in pairs(used_types) do
  if not declared_types[name] then
    complain(place, "the type %s is not declared", name)
  end
end
for owner, module in pairs { core = core, host = host } do
  check_members(owner, module)
  for kind, names in pairs(module.members) do
    local members = {}
    for _, name in ipairs(names) do
      members[name] = true
    end
    check_members(kind, members)
  end
end

table.sort(problems)
for _, problem in ipairs(problems) do
  io.stderr:write(problem, "\n")
end
os.exit(#problems == 0, true)
