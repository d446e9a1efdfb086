-- Loading the files that a command line names.
local model = require "sinew.model"
local report = require "cli.report"

local files = {}

---@param name string
---@param options table the command's
---@return sinew.Model
function files.load(name, options)
  return report.expect(model.try_load(name, { unit = options.unit, up = options.up }))
end

---@param source sinew.Source
---@return string # such as "cm"
function files.unit_name(source)
  local metres = ("%.6g m"):format(source.unit)
  return source.unit_name == "cmu" and "cmu, " .. metres or source.unit_name or metres
end

---Loads a file, and tells what was guessed about it.
---@param name string
---@param options table
---@return sinew.Model
function files.load_aloud(name, options)
  local loaded = files.load(name, options)
  local source, guesses = loaded.source, {}
  guesses[#guesses + 1] = not options.unit and "the unit is " .. files.unit_name(source) or nil
  guesses[#guesses + 1] = not options.up and source.up:upper() .. " is up" or nil
  if guesses[1] and source.format ~= "built-in" then
    report.say(("%s: guessed that %s"):format(source.path, table.concat(guesses, " and ")))
  end
  report.warnings(source)
  return loaded
end

return files
