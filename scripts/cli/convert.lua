-- sinew convert
local files = require "cli.files"
local model = require "sinew.model"
local report = require "cli.report"

---@param options table
return function(options)
  local problem = model.cannot_save(options.out)
  report.expect(not problem, problem)
  local clips = files.load_aloud(options.clip, options).clips
  local clip = report.expect(clips[1], options.clip .. ": there is no clip in it")
  if clips[2] then
    report.say(("%s has %d clips; writing '%s'. FILE#NAME picks another"):format(options.clip, #clips, clip.name))
  end
  model.save(options.out, clip)
end
