local json = require "dkjson"
local program = require "support.program"
local support = require "support.init"

describe("a crowd", function()
  it("is drawn in a few calls, without those who are out of sight", function()
    local folder = support.folder {
      ["main.lua"] = [[
local sinew = require "sinew"
local model = sinew.load("mannequin"):simplified(0.1)
return {
  start = function()
    for index = 1, 60 do
      sinew.character { model = model, position = { index % 5 - 2, 0, index <= 20 and -(index // 5) or 300 } }
    end
    sinew.camera.orbit({ 0, 1, 0 }, { yaw = math.pi, pitch = 0.2, distance = 8 })
  end,
  draw = function() print(#model.meshes, sinew.draw.counts()) end,
}]],
    }
    local words = { "run", "main.lua", "--headless", "--seconds", "0.2", "--video", "a.gif", "--size", "160x90" }
    words.folder, words.draws = folder, true
    local meshes, drawn, culled, calls = program.succeed(words).output:match "(%d+)\t(%d+)\t(%d+)\t(%d+)\n$"
    assert.same({ 20 * meshes, 40 * meshes }, { drawn + 0, culled + 0 })
    support.below(2 * meshes + 1, calls + 0)
  end)

  it("leaves the same trace on any number of threads", function()
    local folder = support.folder()
    for _, threads in ipairs { "1", "3" } do
      local trace = folder .. "/" .. threads .. ".csv"
      program.succeed {
        "run",
        "scripts/examples/crowd.lua",
        "--headless",
        "--seconds",
        "5",
        "--threads",
        threads,
        "--trace",
        trace,
      }
    end
    assert.equal(support.read(folder .. "/1.csv"), support.read(folder .. "/3.csv"))
    assert.equal(2, program.run({ "run", "scripts/examples/crowd.lua", "--threads", "0" }).status)
  end)
end)

describe("sinew bench", function()
  it("checks poses, steps and skinning against the baseline", function()
    local words = {
      "bench",
      "pose",
      "step",
      "skin",
      "--json",
      "--rounds",
      "1",
      "--walk",
      "mannequin#walk",
      "--run",
      "mannequin#jog",
    }
    local results = json.decode(program.succeed(words).output)
    for _, name in ipairs { "pose", "step", "skin" } do
      support.near(results[name].baseline_ns / results[name].ns, results[name].ratio, 1e-6)
    end
  end)
end)
