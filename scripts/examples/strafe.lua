-- Walk any way while facing the ball: a 2D blend space, with turns on the spot when standing.
local sinew = require "sinew"

local options =
  sinew.options("Strafe with the action move.", { { "--model FILE", "A humanoid.", default = "mannequin" } })
local clips, input = sinew.load("mannequin").clips, sinew.input

---@param hero sinew.Character
local function moving(hero)
  return hero.motion:length() > 0.1
end

---@param side "left"|"right"
---@return sinew.Transition
local function turn(side)
  local function behind_shoulder(hero)
    return hero:to_local(hero.target):yaw() * (side == "left" and 1 or -1) > 1
  end
  return { to = "turn_" .. side, when = behind_shoulder }
end

local step_off = { to = "move", when = moving, blend = 0.3, phase = 0.4 }

local strafer = sinew.controller {
  vars = { motion = sinew.vec3(), target = sinew.vec3(0, 1.5, 3) },
  update = function(hero)
    hero.target = sinew.quat.from_yaw(0.25 * sinew.time()) * sinew.vec3(0, 1.5, 3)
    hero.motion = hero:to_local(hero.position + input.vector "move" * 0.9)
  end,
  start = "idle",
  states = {
    idle = { play = clips.idle, step_off, turn "left", turn "right" },
    move = {
      -- Each clip stands at its own velocity, so the feet match the ground in every direction.
      play = sinew.blend2d(
        "motion",
        { clips.idle, clips.walk, clips.walk_back, clips.strafe_left, clips.strafe_right }
      ),
      update = function(hero, dt)
        hero:turn_toward(hero.target - hero.position, dt, 0.25, 2)
      end,
      { to = "idle", unless = moving, blend = 0.35 },
    },
    turn_left = { play = clips.turn_left, step_off, { to = "idle", at = "end" } },
    turn_right = { play = clips.turn_right, step_off, { to = "idle", at = "end" } },
  },
  post = { sinew.foot_lock(), sinew.look_at "target" },
}

local scene = {}

---@param state table
function scene.start(state)
  state.hero = sinew.character { model = sinew.load_humanoid(options.model), controller = strafer }
end

---@param state table
function scene.draw(state)
  local feet = state.hero.position + { 0, 0.01, 0 }
  sinew.draw.sphere(state.hero.target, 0.12, "yellow")
  sinew.draw.line(feet, feet + input.vector "move", { color = "teal", width = 4 })
  sinew.draw.text("WASD move", 24, 20, { background = "#15171bb0" })
end

return scene
