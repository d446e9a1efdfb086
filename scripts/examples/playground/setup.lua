-- The playground's command line, and the model and clips that it chooses.
local argparse = require "argparse"
local sinew = require "sinew"

local parser = argparse("sinew run playground.lua --", "Steer a character with the actions move, run and jump.")
parser:option("--model", "The character; by default the mannequin, or the body of the takes."):argname "FILE"
for _, name in ipairs { "idle", "walk", "run" } do
  parser:option("--" .. name, "A take to find the " .. name .. " in; it may be raw."):argname "CLIP"
end
parser:flag("--flat", "Bare level ground.")

local parsed, options = parser:pparse(arg)
if not parsed then
  io.stderr:write(parser:get_usage(), "\n", options, "\n")
  os.exit(2, true)
end

local clips = {}
for _, clip in ipairs(sinew.load("mannequin").clips) do
  clips[clip.name] = clip
end
for _, name in ipairs { "idle", "walk", "run" } do
  if options[name] then
    clips[name] = sinew.load(options[name]).clips[1]:loop():on_ground()
    clips[name] = name == "idle" and clips[name] or clips[name]:with_root_motion()
    if name ~= "idle" and clips[name]:root_motion(0, clips[name].duration).z < 0.1 then
      io.stderr:write(options[name], ": warning: this take does not travel forward, so it cannot be steered\n")
    end
  end
end

local model = sinew.load(options.model or options.walk or options.idle or options.run or "mannequin")
if not model.skeleton.humanoid then
  io.stderr:write(model.source.path, ": the playground needs a rigged humanoid, and `sinew info` finds none in this\n")
  os.exit(1, true)
end
for name, clip in pairs(clips) do
  clips[name] = clip:retarget(model.skeleton)
end

return {
  model = model,
  clips = clips,
  gaits = (options.walk or options.run) and { clips.walk, clips.run } or { clips.walk, clips.jog, clips.run },
  flat = options.flat,
}
