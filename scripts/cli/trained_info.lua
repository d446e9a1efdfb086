-- sinew info, of what sinew train wrote.
local core = require "sinew.core"
local json = require "dkjson"
local sinew = require "sinew"

local trained_info = {}

---@param path string
---@param kind "matching"|"style"
---@return table
local function describe(path, kind)
  local loaded = (kind == "style" and sinew.load_style or sinew.load_learned)(path)
  local skeleton = kind == "style" and loaded.skeleton or loaded.model.skeleton
  local facts = { format = kind, height = skeleton.height, humanoid = skeleton.humanoid ~= nil, joints = {} }
  for index, name in ipairs(skeleton.joints) do
    local parent = skeleton:parent(index)
    facts.joints[index] = { name = name, parent = parent and skeleton:name(parent) or json.null }
  end
  facts.poses, facts.features = kind == "style" and #loaded.points or nil, kind ~= "style" and loaded.features or nil
  facts.bytes, facts.speeds = kind ~= "style" and loaded.bytes or nil, kind ~= "style" and { loaded:speeds() } or nil
  return facts
end

---@param path string
---@return table? # nil for any other file
function trained_info.describe(path)
  local kind = core.trained_kind(path)
  return kind and describe(path, kind)
end

---@param facts table
function trained_info.print(facts)
  local names = {}
  for index, joint in ipairs(facts.joints) do
    names[index] = joint.name
  end
  print(("%s (%s)"):format(facts.file, facts.poses and "a style for IK" or "learned motion matching"))
  print(("height  %.2f m\n\njoints  %d\n  %s\n"):format(facts.height, #names, table.concat(names, ", ")))
  if facts.speeds then
    print(
      ("size    %.2f MB\nspeeds  %.2f m/s at its slowest, %.2f at a walk, %.2f at a run\n"):format(
        facts.bytes / 1e6,
        table.unpack(facts.speeds)
      )
    )
  end
  print(facts.poses and "poses   " .. facts.poses or "features")
  for _, feature in ipairs(facts.features or {}) do
    for _, kind in ipairs { "position", "velocity", "path", "heading" } do
      local subject = type(feature[kind]) == "table" and table.concat(feature[kind], ", ") .. " s" or feature[kind]
      io.write(subject and ("  %s %s, weight %g\n"):format(kind, subject, feature.weight) or "")
    end
  end
end

return trained_info
