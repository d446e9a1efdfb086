local program = require "support.program"
local support = require "support.init"

local MAIN = [[
local sinew = require "sinew"
local scene = {}
function scene.start(state)
  state.hero, state.steps = sinew.character { controller = require "hero" }, 0
  state.tuning = require "tuning"
end
function scene.update(state)
  state.steps = state.steps + 1
  local hero = state.hero
  print(("main1 steps=%d state=%s said=%s held=%s extra=%s z=%.2f"):format(
    state.steps, hero.state, hero.said, state.tuning.word, hero.extra, hero.position.z))
  io.stdout:flush()
end
return scene
]]
local HERO = [[
local sinew, tuning = require "sinew", require "tuning"
return sinew.controller {
  vars = { count = 0 },
  update = function(hero) hero.said = tuning.word end,
  states = { go = { play = "walk" } },
}
]]

describe("saving a script", function()
  local folder, process

  local function start(main)
    folder =
      support.folder { ["main.lua"] = main or MAIN, ["hero.lua"] = HERO, ["tuning.lua"] = 'return { word = "one" }' }
    process = program.start(program.command { folder = folder, "run", "main.lua", "--realtime" })
    process.expect "steps=20 "
  end

  local function save(name, text)
    support.write(folder .. "/" .. name, text)
  end

  after_each(function()
    process.stop()
  end)

  it("reloads it and those that require it, and keeps the state", function()
    start()
    save("tuning.lua", 'return { word = "two" }')
    local steps, z = process.expect "steps=(%d+) state=go said=two held=two extra=nil z=(%S+)"
    support.near(1.4 * steps / 60, tonumber(z), 0.02)
    save("main.lua", (MAIN:gsub("main1", "main2")))
    assert.is_true(tonumber((process.expect "main2 steps=(%d+)")) > tonumber(steps))
    assert.equal(0, process.stop())
  end)

  it("by rename, with a new variable and the state renamed, carries on", function()
    start()
    save("new.tmp", (HERO:gsub("count = 0", "extra = 5"):gsub("go =", "stroll =")))
    os.rename(folder .. "/new.tmp", folder .. "/hero.lua")
    process.expect "state=stroll said=one held=one extra=5"
    save("hero.lua", (HERO:gsub("count = 0", "extra = 6")))
    process.expect "extra=6"
  end)

  it("with a fault reports its place, and the last good version runs on", function()
    start()
    for _, fault in ipairs {
      { HERO:gsub("count = 0", "count = = 0"), "hero.lua:3: unexpected symbol" },
      { HERO:gsub('"walk"', '"wakl"'), "hero.lua:5: state 'go': unknown clip 'wakl'" },
      { "", "hero.lua:1: the script returned a controller before, and now returns nothing" },
    } do
      save("hero.lua", fault[1])
      process.expect(fault[2])
      process.expect "state=go said=one"
    end
    -- One good file is not taken while another is broken.
    save("tuning.lua", 'return { word = "two" }')
    process.expect "the last good version runs on"
    process.expect "said=one held=one"
    save("hero.lua", HERO)
    process.expect "said=two held=two"
    assert.equal(0, process.stop())
  end)

  it("clears a run-time error, which paused the character alone", function()
    start()
    save("hero.lua", (HERO:gsub("tuning.word", "tuning.no.word")))
    process.expect "hero.lua:4: attempt to index a nil value"
    local frozen_at = process.expect "z=(%S+)\n"
    for _ = 1, 10 do
      assert.equal(frozen_at, (process.expect "z=(%S+)\n"))
    end
    assert.equal(1, select(2, process.log():gsub("attempt to index", "")))
    save("hero.lua", (HERO:gsub("tuning.word", '"mended"')))
    process.expect "said=mended"
    assert.equal(0, process.stop())
  end)

  it("with an endless loop has it stopped, and can be mended", function()
    start()
    save("hero.lua", (HERO:gsub("hero.said = tuning.word", "while true do end")))
    process.expect "hero.lua:4: stopped after running for too long"
    save("hero.lua", (HERO:gsub("tuning.word", '"mended"')))
    process.expect "said=mended"
  end)

  it("reaches a controller that scene.start made", function()
    local inline = MAIN:gsub(
      'require "hero"',
      'sinew.controller { states = { go = { play = "idle", update = function(h) h.said = "old" end } } }'
    )
    start(inline)
    save("main.lua", (inline:gsub('"old"', '"new"')))
    assert.is_true(tonumber((process.expect "steps=(%d+) state=go said=new")) > 20)
  end)
end)
