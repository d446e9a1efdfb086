local program = require "support.program"
local support = require "support.init"

local below = support.below

-- Seen from 5 m along -Z with this lens, a metre at z = 0 is 60 pixels, and (0, 1, 0) is at (200, 150).
local SHAPES = [[
local sinew = require "sinew"
local draw = sinew.draw
return {
  start = function()
    sinew.camera.orbit({ 0, 1, 0 }, { distance = 5, yaw = 0, pitch = 0, field_of_view = 2 * math.atan(0.5) })
    sinew.character { position = { -2.5, 0, 0 }, color = "#ff00ff" }
  end,
  update = function() draw.sphere({ 2, 1, 0 }, 0.3, "#ff0000") end,
  draw = function()
    draw.box({ 1, 1, 0 }, { 0.5, 0.5, 0.5 }, "#00ff00")
    draw.capsule({ 0, 0.5, 0 }, { 0, 2, 0 }, 0.2, "#0000ff")
    draw.line({ -1, 0.5, 0 }, { -1, 2, 0 }, { color = "#ffff00", width = 6 })
    draw.text("█", 10, 10, { size = 40, color = "#00ffff" })
  end,
}
]]

local function assert_hue(color, ...)
  for channel, lit in ipairs { ... } do
    assert.equal(lit == 1, color[channel] > 0.55 * math.max(table.unpack(color)), table.concat(color, " "))
  end
end

describe("pictures", function()
  for scale = 1, 2 do
    it(("put each shape where projection says, at %d pixels a point"):format(scale), function()
      local folder = support.folder { ["shapes.lua"] = SHAPES }
      program.succeed {
        folder = folder,
        env = "SINEW_SCALE=" .. scale,
        "run",
        "shapes.lua",
        "--headless",
        "--seconds",
        "0.1",
        "--size",
        ("%dx%d"):format(400 * scale, 300 * scale),
        "--screenshot",
        "a.png",
      }
      local places = { 80, 150, 140, 150, 200, 110, 260, 150, 20, 30, 350, 135 }
      for index, place in ipairs(places) do
        places[index] = place * scale
      end
      local picture = program.pixels(folder .. "/a.png", table.unpack(places))
      assert.same({ 400 * scale, 300 * scale }, picture.size)
      for index, hue in ipairs { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 }, { 1, 1, 0 }, { 0, 1, 1 }, { 1, 0, 1 } } do
        assert_hue(picture.at[index], table.unpack(hue))
      end
    end)
  end

  it("have shadows", function()
    local scene = [[
      local sinew = require "sinew"
      return { start = function() sinew.camera.orbit({ 0.4, 0, 0.4 }, { distance = 3, pitch = 0.2 }) end,
               draw = function() sinew.draw.box({ 1, 2, 1 }, { arg[1] + 0, 0.1, arg[1] + 0 }) end }]]
    local folder, brightness = support.folder { ["roof.lua"] = scene }, {}
    for index, width in ipairs { 0.01, 5 } do
      program.succeed {
        folder = folder,
        "run",
        "roof.lua",
        "--headless",
        "--seconds",
        "0",
        "--size",
        "64x64",
        "--screenshot",
        "a.png",
        "--",
        width,
      }
      brightness[index] = program.pixels(folder .. "/a.png", 32, 32).at[1][2]
    end
    below(0.8 * brightness[1], brightness[2])
  end)

  it("fill a contact sheet from the start of a run to its end", function()
    local path = support.folder() .. "/a.png"
    program.succeed { "run", program.playground, "--headless", "--seconds", "8", "--sheet", path }
    local sheet = program.pixels(path, 1760, 930)
    assert.same({ 6 * 320 + 2, 3 * 380 + 2 }, sheet.size)
    below(sheet.at[1][1], 100, "the last tile's brightness")
  end)

  it("make a contact sheet of a viewed file", function()
    local folder = support.folder()
    program.succeed { folder = folder, "convert", "mannequin#jump", "jump.bvh" }
    program.succeed {
      folder = folder,
      "view",
      "jump.bvh",
      "mannequin#run",
      "--headless",
      "--seconds",
      "0.05",
      "--sheet",
      "a.png",
    }
    local sheet = program.pixels(folder .. "/a.png")
    assert.same({ 4 * 480 + 2, 288 }, sheet.size)
    below(sheet.colors, 1000)
  end)
end)
