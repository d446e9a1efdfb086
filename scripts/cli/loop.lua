-- The main loop: fixed steps of the simulation, with pictures between them.
local Session = require "cli.session"
local core = require "sinew.core"
local host = require "sinew.host"
local input = require "sinew.input"
local input_file = require "sinew.input_file"
local notices = require "cli.notices"
local recorders = require "cli.recorders"
local report = require "cli.report"
local screen = require "cli.screen"
local world = require "sinew.world"

local DEFAULT_SIZE = { 1280, 720 }
local DEFAULT_SECONDS = 10 -- of a headless run that nothing else gives a length
local SECONDS_AFTER_INPUT = 2
local LONGEST_FRAME = 0.5 -- seconds; past this the simulation falls behind rather than lock the window up

---@param options table
---@return "window"|"realtime"|"headless"
local function choose_mode(options)
  if options.headless or options.realtime then
    return options.headless and "headless" or "realtime"
  elseif host.has_display() then
    return "window"
  end
  local has_purpose = options.seconds or options.input or options.trace or options.export
  report.expect(
    has_purpose or options.screenshot or options.sheet,
    "there is no display to open a window on; try --headless --sheet FILE.png, or --realtime"
  )
  report.say "there is no display, so this run is headless"
  return "headless"
end

---@param session cli.Session
---@param windowed boolean
---@param advance fun(): boolean takes a step, unless the run is over
local function run_at_wall_clock(session, windowed, advance)
  local owed, before = 0, core.clock()
  while true do
    local now = core.clock()
    local elapsed = math.min(now - before, LONGEST_FRAME)
    owed, before = owed + elapsed, now
    if windowed then
      screen.read_devices(session, elapsed)
    end
    local reloaded = session:watch()
    if reloaded then
      notices.announce(reloaded)
    end
    while owed >= world.STEP do
      owed = owed - world.STEP
      if not advance() then
        return
      end
    end
    if windowed then
      screen.show(session, owed / world.STEP)
    end
    -- Where nothing waits for the monitor, this keeps the loop from spinning.
    core.sleep((windowed and 0.004 or world.STEP - owed) - (core.clock() - now))
  end
end

---@param path string
---@param events sinew.InputEvent[]
local function warn_of_unread_actions(path, events)
  local warned = {}
  for _, event in ipairs(events) do
    local action = input._actions()[event.action]
    if action and not action.read and not action.controls and not warned[action] then
      warned[action] = true
      report.say(("%s:%d: warning: no script read the action '%s'"):format(path, event.line, event.action))
    end
  end
end

---@param scene sinew.Scene
---@param options table the command's
---@param setup { title: string, as_scene?: (fun(value: any): sinew.Scene), upright?: boolean }
---@return integer status
return function(scene, options, setup)
  recorders.check_paths(options)
  local events = options.input and report.expect(input_file.read(options.input)) or {}
  if options.input and not events[1] then
    report.say(options.input .. ": warning: there is no input in it")
  end
  local mode, size = choose_mode(options), options.size or DEFAULT_SIZE
  local seconds = options.seconds
  if mode == "headless" and not seconds then
    seconds = events[1] and events[#events].time + SECONDS_AFTER_INPUT or tonumber(scene.duration) or DEFAULT_SECONDS
  end
  local last_step = seconds and math.floor(seconds / world.STEP + 0.5)
  if mode == "window" or options.screenshot or options.sheet then
    screen.open(setup.title, size, mode == "window")
  end

  local session = Session.new(scene, mode ~= "headless", setup.as_scene)
  session:start()
  local problem = input_file.match_actions(options.input, events, input._actions())
  report.expect(not problem, problem)
  input._play(events)

  local outputs, step = recorders.for_options(options, size, last_step, setup.upright), 0
  local function record()
    for _, output in ipairs(outputs) do
      output.record(session, step)
    end
  end
  local function advance()
    if step == last_step or world.is_quitting() or host.interrupted() then
      return false
    end
    session:step()
    step = step + 1
    record()
    return true
  end

  host.catch_signals()
  record()
  if mode == "headless" then
    repeat
    until not advance()
  else
    run_at_wall_clock(session, mode == "window", advance)
  end
  host.set_deadline(0)
  for _, output in ipairs(outputs) do
    output.finish(session)
  end
  warn_of_unread_actions(options.input, events)
  return session.run_problem and 1 or 0
end
