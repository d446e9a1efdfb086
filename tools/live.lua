-- Runs a copy of a project as `sinew run` does, but under a script's control: for benchmarks and pictures.
local Inspector = require "inspector.inspector"
local Session = require "cli.session"
local Transport = require "cli.transport"
local core = require "sinew.core"
local input = require "sinew.input"
local input_file = require "sinew.input_file"
local reload = require "sinew.reload"

---@class tools.Live
---@field session cli.Session
---@field transport cli.Transport
---@field folder string
local Live = {}
Live.__index = Live

---@param source string a folder of the checkout
---@param main string
---@param route string lines of an input file
---@return tools.Live
function Live.start(source, main, route)
  local folder = "build/live"
  assert(os.execute(("rm -rf %s && cp -r %s %s"):format(folder, source, folder)))
  package.path, _G.arg = folder .. "/?.lua;" .. package.path, {}
  local function as_scene(value)
    return value
  end
  local session = Session.new(reload.run_main(folder .. "/" .. main, folder, {}), true, 0, as_scene)
  local transport = Transport.new(session)
  session.inspector = Inspector.new(transport)
  session:start()
  input._play(assert(input_file.parse(route, "the route")))
  return setmetatable({ session = session, transport = transport, folder = folder }, Live)
end

---Edits a file, and waits for that to take effect.
---@param name string
---@param pattern string
---@param replacement string
---@return number seconds
function Live:edit(name, pattern, replacement)
  local path = self.folder .. "/" .. name
  local text, count = core.read_text(path):gsub(pattern, replacement, 1)
  local saved = core.clock()
  assert(count == 1 and core.write_file(path, text))
  repeat
    core.sleep(1 / 120)
    assert(not self.session.load_problem)
  until self.transport:watch()
  return core.clock() - saved
end

return Live
