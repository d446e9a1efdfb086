-- A sequence with two characters: a paired high five, and then a warped punch that the other reacts to.
local sinew = require "sinew"

local options = sinew.options("Two characters meet.", { { "--model FILE", "The first one.", default = "mannequin" } })
local clips = sinew.load("mannequin").clips

local person = sinew.walker { post = { sinew.look_at "other" } }

---Just short of the other's chest, which is followed as it moves.
---@param self sinew.Character
---@return sinew.Vec3
local function chest_of_other(self)
  return self.other:joint_position "chest" + self.other.forward * 0.26
end

local punch = sinew.warp(clips.punch, { { at = "strike", joint = "right_hand", to = chest_of_other, reach = true } })

---@param a sinew.Character
---@param b sinew.Character
local function story(a, b)
  while true do
    b:play(clips.wave, { mask = "upper_body", wait = false })
    a:walk_to(b, { within = 1.3 })
    b:face(a)
    sinew.pair {
      { a, clips.high_five, joint = "right_hand" },
      { b, clips.high_five, joint = "right_hand" },
      at = "touch",
      gap = 0.05,
    }
    b:walk_to { math.random() * 6 - 3, 0, b.position.z > 2 and 0 or 4 }
    b:face(a, { wait = false })
    a:walk_to(b, { within = 1.3 })
    b:face(a)
    a:play(punch, { wait = false })
    a:wait_for "strike"
    b:play(clips.hit, { additive = true, fade_in = 0.05 })
    a:walk_to { 0, 0, a.position.z > 2 and 0 or 4 }
    a:face(b)
    a, b = b, a
  end
end

local scene = { duration = 16 }

---@param state table
function scene.start(state)
  state.a = sinew.character { model = sinew.load_humanoid(options.model), controller = person }
  state.b = sinew.character { controller = person, position = { 0.6, 0, 4 }, yaw = 2.6, color = "#58b8d8" }
  state.a.other, state.b.other = state.b, state.a
  sinew.sequence(story, state.a, state.b)
  sinew.camera.follow(state.a, { yaw = 1.2, pitch = 0.12, distance = 5 })
end

return scene
