-- Feet on stairs and a slope. The character walks up one and down the other, and starts again.
local sinew = require "sinew"

local vec3, draw = sinew.vec3, sinew.draw

local options =
  sinew.options("Walk over stairs and a slope.", { { "--model FILE", "A humanoid.", default = "mannequin" } })

-- Along +Z: stairs, a landing, and a slope back down.
local FIRST_STEP, STEPS, TREAD, RISE = 1.5, 6, 0.5, 0.13
local TOP, SLOPE_START, SLOPE_END = STEPS * RISE, 5.5, 8.5
local SLOPE = math.atan(TOP, SLOPE_END - SLOPE_START)

---@type sinew.Ground
local ground = function(point)
  if point.z > SLOPE_START and point.z < SLOPE_END then
    return (SLOPE_END - point.z) * math.tan(SLOPE), vec3(0, math.cos(SLOPE), math.sin(SLOPE))
  end
  return point.z < SLOPE_END and RISE * math.min(math.max((point.z - FIRST_STEP) // TREAD + 1, 0), STEPS) or 0
end

local walker = sinew.controller {
  update = function(hero)
    hero.position = vec3(0, ground(hero.position), hero.position.z < SLOPE_END + 2 and hero.position.z or 0)
  end,
  states = { walk = { play = sinew.load("mannequin").clips.walk, rate = 0.8 } },
  post = { sinew.foot_lock { ground = ground } },
}

local scene = {}

---@param state table
function scene.start(state)
  state.hero = sinew.character { model = options.model, controller = walker }
  sinew.camera.follow(state.hero, { yaw = -1.75, pitch = 0.1 })
end

function scene.draw()
  for step = 1, STEPS do
    local from = FIRST_STEP + (step - 1) * TREAD
    draw.box({ 0, (step - 0.5) * RISE, (from + SLOPE_START) / 2 }, { 1.4, RISE, SLOPE_START - from }, "#7f93ab")
  end
  local tilt, length = sinew.quat.from_euler(0, SLOPE, 0), TOP / math.sin(SLOPE)
  local middle = vec3(0, TOP / 2, (SLOPE_START + SLOPE_END) / 2) - tilt * vec3(0, TOP / 2, 0)
  draw.box(middle, { 1.399, TOP, length }, { color = "#7f93ab", rotation = tilt })
end

return scene
