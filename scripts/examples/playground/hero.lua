-- The playground's controller. Change a number and save.
local setup = require "playground.setup"
local sinew = require "sinew"

local input, clips = sinew.input, setup.clips

local WALK_SPEED = clips.walk.speed
local RUN_SPEED = math.min(clips.run.speed, 3.3 * WALK_SPEED)

---@param hero sinew.Character
local function moving(hero)
  return hero.speed > 0.1
end

---A bounding run is off the ground for as long as a small jump.
---@param hero sinew.Character
local function in_control(hero)
  return hero.grounded or hero.state == "move"
end

---@param hero sinew.Character
local function jumps(hero)
  return in_control(hero) and input.pressed "jump"
end

---A running jump goes off whichever foot comes down next.
---@param foot "left"|"right"
---@return sinew.Transition
local function leap_off(foot)
  return {
    to = "leap_" .. foot,
    when = function(hero)
      return jumps(hero) and hero.velocity:length() > 0.55 * RUN_SPEED and (hero.phase % 1 > 0.5) == (foot == "left")
    end,
    blend = 0.2,
    match = { 0, 0.27 },
  }
end

local back_to_running = { to = "move", at = "end", match = true }

return sinew.controller {
  vars = { speed = 0 },
  update = function(hero, dt)
    local move = input.vector "move"
    hero.speed = move:length() * (input.down "run" and RUN_SPEED or WALK_SPEED)
    hero:turn_toward(in_control(hero) and move or sinew.vec3(), dt)
  end,
  start = "idle",
  states = {
    idle = {
      play = clips.idle,
      { to = "jump", when = jumps, blend = 0.3 },
      -- At this point of a stride the feet pass each other, which is nearest to standing.
      { to = "move", when = moving, blend = 0.4, phase = 0.35 },
    },
    move = {
      play = sinew.blend1d("speed", setup.gaits),
      leap_off "left",
      leap_off "right",
      { to = "jump", when = jumps, blend = 0.3 },
      { to = "idle", unless = moving, blend = 0.4 },
    },
    jump = {
      play = clips.jump,
      { to = "move", when = moving, at = 1.08, blend = 0.35 },
      { to = "idle", at = "end" },
    },
    leap_left = { play = clips.leap, back_to_running },
    leap_right = { play = clips.leap:mirror(), back_to_running },
  },
  post = { sinew.foot_lock() },
}
