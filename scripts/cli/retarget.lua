-- sinew retarget
local core = require "sinew.core"
local files = require "cli.files"
local model = require "sinew.model"
local report = require "cli.report"

---A map is data, so its script sees no globals.
---@param path string
---@param from sinew.Skeleton
---@param to sinew.Skeleton
---@return sinew.JointMap
local function read_map(path, from, to)
  local map = report.expect(load(report.expect(core.read_text(path)), "@" .. path, "t", {}))()
  report.expect(type(map) == "table", path .. ": a map returns a table, as in return { Head = 'head' }")
  local fits, problem = pcall(core.joint_map, from, to, { map = map })
  report.expect(fits, ("%s: %s"):format(path, problem))
  return map
end

---As a script that --map takes back.
---@param map table<string, string>
---@param skeleton sinew.Skeleton
local function print_map(map, skeleton)
  print 'return { -- ["joint of the model"] = "joint of the clip", or false for none'
  for _, name in ipairs(skeleton.joints) do
    print(("  [%q] = %q,"):format(name, map[name] or false))
  end
  print "}"
end

---@param options table
return function(options)
  local problem = model.cannot_save(options.out)
  report.expect(not problem, problem)
  local source, target = files.load_aloud(options.clip, options), files.load_aloud(options.model, {})
  files.protect(options.out, source)
  files.protect(options.out, target)
  local clip = files.one_clip(options.clip, source)
  local map = options.map and read_map(options.map, clip.skeleton, target.skeleton)
  local fits, whole_map = pcall(core.joint_map, clip.skeleton, target.skeleton, { map = map })
  report.expect(fits, ("%s on %s: %s; --map gives one"):format(options.clip, options.model, whole_map))
  print_map(whole_map, target.skeleton)
  local result =
    clip:retarget(target.skeleton, { map = map, ik_rig = options.ik_rig, cleanup = not options.no_cleanup })
  model.save(options.out, target:with_clips { result })
end
