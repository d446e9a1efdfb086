-- A real window under Xvfb, with real key presses.
local program = require "support.program"
local support = require "support.init"

local MAIN = [[
local sinew = require "sinew"
local scene = {}
function scene.start(state)
  state.hero = sinew.character { controller = require "hero" }
  sinew.camera.follow(state.hero)
end
function scene.draw(state)
  local hero = state.hero
  print(("%s x=%.1f z=%.1f speed=%.1f size=%dx%d"):format(
    hero.state, hero.position.x, hero.position.z, hero.velocity:length(), sinew.draw.size()))
  io.stdout:flush()
end
return scene
]]
local HERO = [[
local sinew = require "sinew"
local function moving() return sinew.input.vector("move"):length() > 0 end
return sinew.controller {
  update = function(hero, dt) hero:turn_toward(sinew.input.vector "move", dt) end,
  start = "idle",
  states = {
    idle = { play = "idle", { to = "move", when = moving } },
    move = { play = "walk", { to = "idle", unless = moving } },
  },
}
]]

describe("in a window", function()
  it("keys move the character, an edit changes it, and a syntax error does not stop it", function()
    local folder = support.folder { ["main.lua"] = MAIN, ["hero.lua"] = HERO }
    local server, app = program.start "Xvfb -displayfd 1 -nolisten tcp -screen 0 800x600x24", nil
    finally(function()
      if app then
        app.stop()
      end
      server.stop()
    end)
    local display = "DISPLAY=:" .. server.expect "%f[^\n\0](%d+)\n"
    local function xdotool(...)
      return program.succeed({ program = "xdotool", env = display, ... }).output
    end
    local function colour_at_top_left()
      local grab =
        "import sys; from PIL import ImageGrab; print(*ImageGrab.grab(xdisplay=sys.argv[1]).getpixel((4, 4)))"
      local red, green = program.python("-c", grab, display:match ":.*"):match "(%d+) (%d+)"
      return tonumber(red), tonumber(green)
    end

    app = program.start(
      program.command { folder = folder, env = display, draws = true, "run", "main.lua", "--size", "320x240" }
    )
    app.expect "idle x=%S+ z=%S+ speed=0.0 size=320x240"
    local window = xdotool("search", "--sync", "--name", "^Sinew"):match "%d+"
    xdotool(
      "windowmove",
      window,
      0,
      0,
      "windowsize",
      window,
      400,
      260,
      "mousemove",
      100,
      100,
      "windowfocus",
      "--sync",
      window
    )
    app.expect "size=400x260"

    xdotool("keydown", "w")
    app.expect "move x=%-?0%.%d z=[1-9]%S+ speed=1.4"
    xdotool("keyup", "w", "keydown", "a")
    app.expect "move x=[1-9]"

    support.write(folder .. "/hero.lua", (HERO:gsub('"walk"', '"run"')))
    app.expect "speed=4.0"

    support.write(folder .. "/hero.lua", "\n\nreturn return")
    app.expect "hero.lua:3: unexpected symbol"
    app.expect "move x=%S+ z=%S+ speed=4.0"
    assert.is_true(program.wait_for("the red panel of an error", function()
      local red, green = colour_at_top_left()
      return red > 2 * green
    end))
    xdotool("keyup", "a")
    app.expect "idle x=%S+ z=%S+ speed=0.0"

    xdotool("key", "Escape")
    assert.equal(0, app.wait())
  end)
end)
