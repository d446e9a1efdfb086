local program = require "support.program"
local support = require "support.init"

describe("each example", function()
  for _, path in ipairs(support.list("scripts/examples", "%.lua$")) do
    it(path .. " runs on another model, from the origin, and draws", function()
      local folder = support.folder()
      program.succeed { "convert", "mannequin#walk", folder .. "/model.bvh" }
      local words = { "run", path, "--headless", "--seconds", "1", "--trace", folder .. "/a.csv", "--size", "320x180" }
      program.succeed(
        table.move(
          { "--screenshot", folder .. "/a.png", "--", "--model", folder .. "/model.bvh" },
          1,
          5,
          #words + 1,
          words
        )
      )
      local hips = program.read_trace(folder .. "/a.csv").joints.Hips[1]
      support.below(0.1, math.abs(hips[1]) + math.abs(hips[3]))
      support.below(program.pixels(folder .. "/a.png").colors, 500)
    end)
  end
end)
