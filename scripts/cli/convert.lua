-- sinew convert
local files = require "cli.files"
local model = require "sinew.model"
local locations = require "sinew.locations"
local report = require "cli.report"

---@param options table
return function(options)
  local problem = model.cannot_save(options.out)
  report.expect(not problem, problem)
  local loaded = files.load_aloud(options.clip, options)
  files.protect(options.out, loaded)
  -- A .glb holds the whole model, with all of its clips or with none.
  model.save(options.out, locations.extension(options.out) == "glb" and loaded or files.one_clip(options.clip, loaded))
end
