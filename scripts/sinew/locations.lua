-- Where things are: the engine's own files, and files that scripts name.
local core = require "sinew.core"

local locations = {}

---@param path string
---@return string
function locations.folder(path)
  return path:match "^(.*)/[^/]*$" or "."
end

---@param path string
---@return string # in lower case, without the dot; empty if there is none
function locations.extension(path)
  return (path:match "%.([^./]+)$" or ""):lower()
end

---@param path string
---@return string # the file's name without folder or extension
function locations.stem(path)
  local name = path:match "[^/]*$"
  return name:match "^(.+)%.[^.]*$" or name
end

local scripts = locations.folder(locations.folder(debug.getinfo(1, "S").source:sub(2)))

---The folder that holds scripts/ and assets/.
locations.home = core.real_path(scripts .. "/..") or "."

---@param source string a chunk's name, as debug.getinfo gives it
---@return boolean
function locations.is_engine_source(source)
  return source:find("@" .. scripts .. "/sinew/", 1, true) == 1 or source:find("@" .. scripts .. "/cli/", 1, true) == 1
end

---The innermost function on the stack that belongs to a user's script.
---@param thread? thread the running one by default
---@return debuginfo?
function locations.user_frame(thread)
  for level = thread and 0 or 2, 200 do
    local frame = debug.getinfo(thread or coroutine.running(), level, "Sl")
    if not frame or (frame.currentline > 0 and not locations.is_engine_source(frame.source)) then
      return frame
    end
  end
end

---A relative path is looked for beside the calling script, then in the working directory.
---@param path string
---@return string
function locations.resolve(path)
  local frame = path:sub(1, 1) ~= "/" and locations.user_frame()
  local beside = frame and frame.source:sub(1, 1) == "@" and locations.folder(frame.source:sub(2)) .. "/" .. path
  return beside and core.file_stamp(beside) and beside or path
end

---The program that reads FBX and the like. It lies beside the sinew program, and above the Lua module.
---@return string
function locations.importer()
  local folder = core.real_path(core.binary_path()) or "."
  for _ = 1, 3 do
    folder = locations.folder(folder)
    if core.file_stamp(folder .. "/sinew-import") then
      break
    end
  end
  return os.getenv "SINEW_IMPORTER" or folder .. "/sinew-import"
end

-- The scripts under assets/ load as sinew.assets.NAME, a name that no user's module has.
table.insert(package.searchers, function(name)
  local asset = name:match "^sinew%.assets%.(.+)$"
  local path = asset and locations.home .. "/assets/" .. asset:gsub("%.", "/") .. ".lua"
  return path and assert(loadfile(path, "t")), path
end)

return locations
