local Live = require "support.live"
local program = require "support.program"
local support = require "support.init"

-- The starter project's hero, with a bystander that wanders at random.
local MAIN = [[
local sinew = require "sinew"
local scene = {}
function scene.start(state)
  state.hero, state.top = sinew.character { controller = require "hero", yaw = math.random() }, 0
  state.other = sinew.character { controller = sinew.walker(), position = { 0.3, 0, 3 } }
  sinew.sequence(function()
    while true do state.other:walk_to { math.random() * 2 - 1, 0, 1 + math.random() * 3 } end
  end)
end
function scene.update(state)
  state.top = math.max(state.top, state.hero.position.y)
end
return scene
]]
local ROUTE = "0.1 move 0.123456789 1\n1 jump 1\n1.1 jump 0\n2 @tweak run_speed 3.25\n2 run 1\n3 move -1 0.3\n"

local function files()
  return { ["main.lua"] = MAIN, ["hero.lua"] = support.read "assets/project/hero.lua", ["route.txt"] = ROUTE }
end

local function trace_of(folder, ...)
  local errors = program.succeed({ folder = folder, "run", "main.lua", "--headless", "--trace", "t.csv", ... }).errors
  return support.read(folder .. "/t.csv"), errors
end

local function same_text(a, b)
  assert.is_true(#a > 1000 and a == b, "the traces differ")
end

after_each(Live.stop_all)

describe("a recording", function()
  it("replays bit for bit in other processes, with its seed and its tweaks", function()
    local folder = support.folder(files())
    local first = trace_of(folder, "--input", "route.txt", "--seed", "77", "--record", "take.txt")
    assert.equal("# sinew input 1", support.read(folder .. "/take.txt"):match "[^\n]*")
    for _ = 1, 2 do
      local again, errors = trace_of(folder, "--input", "take.txt", "--record", "again.txt")
      same_text(first, again)
      assert.equal("", errors)
    end
    assert.equal(support.read(folder .. "/take.txt"), support.read(folder .. "/again.txt"))
    assert.is_true(first ~= trace_of(folder, "--input", "route.txt", "--seed", "78"))
    support.write(folder .. "/route.txt", (ROUTE:gsub("3.25", "5")))
    assert.is_true(first ~= trace_of(folder, "--input", "route.txt", "--seed", "77"))
  end)

  it("of the playground gives the same trace in two processes", function()
    local folder = support.folder()
    local function run(...)
      local errors =
        program.succeed { folder = folder, "run", program.playground, "--headless", "--trace", "t.csv", ... }
      assert.equal("", errors.errors)
      return support.read(folder .. "/t.csv")
    end
    local first = run("--input", support.root .. "/scripts/examples/playground/route.txt", "--record", "take.txt")
    same_text(first, run("--input", "take.txt"))
  end)

  it("says at which step a replay diverges", function()
    local folder = support.folder(files())
    trace_of(folder, "--input", "route.txt", "--record", "take.txt")
    local nudge = "if sinew.time() > 1.49 then state.hero.yaw = state.hero.yaw + 1e-5 end\n  state.top ="
    support.write(folder .. "/main.lua", (MAIN:gsub("state.top =", nudge, 2):gsub("state.hero, if.-\n", "state.hero,")))
    support.contains(select(2, trace_of(folder, "--input", "take.txt")), "the replay diverges at step 90 (1.500 s)")
  end)

  it("holds a slider that was moved during play", function()
    local live = Live.start(files(), { "--input", "route.txt", "--record", "take.txt", "--trace", "live.csv" })
    live.until_true "sinew.time() > 0.3"
    live.type "take.tweak('walk_speed', 2.125)"
    live.until_true(("sinew.time() > %g"):format(live.ask "sinew.time()" + 0.5))
    assert.equal(0, live.stop())
    support.contains(support.read(live.folder .. "/take.txt"), "@tweak walk_speed 2.125")
    same_text(support.read(live.folder .. "/live.csv"), (trace_of(live.folder, "--input", "take.txt")))
  end)
end)

describe("a take", function()
  local PLACE = "('%a %a %a'):format(hero:joint_position('left_toe'):unpack()) .. other.position.x"

  local function paused_after(seconds, words)
    local live = Live.start(files(), words or { "--input", "route.txt" })
    live.type "take.speed(8)"
    live.until_true("sinew.time() > " .. seconds)
    live.type "take.pause()"
    return live
  end

  it("that is rewound and resumed is the one that is played straight through", function()
    local live = paused_after(8, { "--input", "route.txt", "--trace", "live.csv" })
    local now, place = live.ask "sinew.time()", live.ask(PLACE)
    live.type "take.seek(1.25)"
    assert.equal("1.25 air", live.ask "sinew.time() .. ' ' .. hero.state")
    live.type(("take.seek(%f)"):format(now))
    assert.equal(place, live.ask(PLACE))
    live.type "take.seek(7.75) take.resume()"
    live.until_true("sinew.time() > " .. now + 0.5)
    live.type "take.pause()"
    now, place = live.ask "sinew.time()", live.ask(PLACE)
    assert.equal(0, live.stop())
    assert.is_nil(live.log():find "diverges")
    same_text(
      support.read(live.folder .. "/live.csv"),
      (trace_of(live.folder, "--input", "route.txt", "--seconds", now))
    )
    -- The trace is written by playing the take again, so what was on show is compared as well.
    local report = ("function scene.update(state) local hero, other = state.hero, state.other print(%s) end"):format(
      PLACE
    )
    live.write("main.lua", (MAIN:gsub("function scene.update.-\nend", (report:gsub("%%", "%%%%")))))
    local words = { folder = live.folder, "run", "main.lua", "--headless", "--input", "route.txt", "--seconds", now }
    assert.equal(place, program.succeed(words).output:match "([^\n]*)\n$")
  end)

  it("is replayed to the same moment on a save while paused", function()
    local live = paused_after(2)
    local now = live.ask "sinew.time()"
    -- Steps of 1/60 s lose half a step's rise.
    support.near(4.2 ^ 2 / 2 / 9.81, live.ask "top", 0.05)
    live.edit("hero.lua", "{ 4.2,", "{ 3,", "reloaded %S*hero.lua, and replayed")
    assert.equal(now, live.ask "sinew.time()")
    support.near(3 ^ 2 / 2 / 9.81, live.ask "top", 0.05)
    live.type "take.tweak('jump_speed', 3.5)"
    support.near(3.5 ^ 2 / 2 / 9.81, live.ask "top", 0.05)
    live.edit("hero.lua", "vars =", "vars = =", "the last good version runs on")
    assert.equal(now, live.ask "sinew.time()")
  end)

  it("can be sought in before it has played, and keeps a script's input.play out of the recording", function()
    local own = files()
    own["main.lua"] = MAIN:gsub("  sinew.sequence", '  sinew.input.play "6 jump 1\\n6.1 jump 0"\n%0')
    own["route.txt"] = "0 move 1 0\n9 @end"
    local live = Live.start(own, { "--input", "route.txt", "--record", "take.txt" })
    for _, moment in ipairs { { 6.25, "air" }, { 1, "move" }, { 6.25, "air" }, { 9, "move" } } do
      live.type(("take.seek(%g)"):format(moment[1]))
      assert.equal(moment[1], live.ask "sinew.time()")
      assert.equal(moment[2], live.ask "hero.state")
    end
    support.contains(live.type "sinew.reset()", "for scripts with no scene")
    assert.equal(0, live.stop())
    assert.is_nil(support.read(live.folder .. "/take.txt"):find "jump")
  end)

  it("repeats what was typed at the prompt", function()
    local live = paused_after(0.5)
    live.type "hero.position = { 50, 0, 0 }"
    live.type "take.resume()"
    live.until_true(("sinew.time() > %g"):format(live.ask "sinew.time()" + 0.5))
    local now = live.ask "sinew.time()"
    live.type "take.seek(0)"
    assert.equal(0, live.ask "hero.position.x")
    live.type(("take.seek(%f)"):format(now))
    assert.is_true(live.ask "hero.position.x" > 30)
  end)
end)

describe("a run writes", function()
  it("a video as MP4 and as GIF, of the length that was played", function()
    local folder = support.folder(files())
    for name, frames in pairs { ["it's a.mp4"] = 16, ["-b.gif"] = 11 } do
      program.succeed {
        folder = folder,
        draws = true,
        "run",
        "main.lua",
        "--headless",
        "--seconds",
        "0.5",
        "--size",
        "161x90",
        "--video=" .. name,
      }
      local probe = "ffprobe -v error -count_frames -show_entries stream=height,nb_read_frames -of csv=p=0 "
      assert.equal(
        "90," .. frames,
        program.shell(probe .. support.quote(folder .. "/" .. name)).output:match "[%d,]+%d"
      )
    end
    assert.same({}, support.list(folder, "tmp$"))
  end)

  it("nothing over a script, nor one file twice", function()
    local folder = support.folder(files())
    for _, words in ipairs {
      { "--record", "hero.lua" },
      { "--graphviz", "hero.lua" },
      { "--record", "a.csv", "--trace", "a.csv" },
    } do
      local result = program.run { folder = folder, "run", "main.lua", "--headless", table.unpack(words) }
      assert.equal(1, result.status)
      support.contains(result.errors, words[2] .. ": ")
    end
    assert.equal(files()["hero.lua"], support.read(folder .. "/hero.lua"))
  end)

  it("a graph that Graphviz reads, with names left as text", function()
    local script = [[
      return require("sinew").controller { start = 'a "b" \\', states = {
        ['a "b" \\'] = { play = "idle", { to = "}; x -> y", at = 1 } }, ["}; x -> y"] = { play = "walk" } } }]]
    local folder = support.folder { ["main.lua"] = script }
    program.succeed { folder = folder, "run", "main.lua", "--headless", "--seconds", "0", "--graphviz", "g.dot" }
    local graph =
      require("dkjson").decode(program.succeed({ folder = folder, program = "dot", "-Tjson", "g.dot" }).output)
    local drawn = {}
    for _, object in ipairs(graph.objects) do
      for _, stroke in ipairs(object._ldraw_ or {}) do
        drawn[#drawn + 1] = stroke.text
      end
    end
    table.sort(drawn)
    assert.same({ 'a "b" \\', "}; x -> y" }, drawn)
    assert.equal(2, #graph.edges)
  end)
end)
