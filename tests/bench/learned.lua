-- Learned motion matching beside plain matching, on a folder of takes and under ten minutes of random input.
-- A second argument is a file to keep the model in.
local sinew = require "sinew"

local takes = sinew.takes(arg[1]):only({ tag = "locomotion" }):mirrored()
local _, walk, run = takes:speeds()

local function play(name, source, bytes)
  sinew.reset()
  math.randomseed(1)
  local controller =
    sinew.controller { states = { move = { play = sinew.matching(source) } }, post = { sinew.foot_lock() } }
  local hero = sinew.character { model = takes.model, controller = controller }
  local lowest, highest, seconds = math.huge, 0, 0
  for _ = 1, 600 * 60 do
    if math.random(90) == 1 then
      local speed = ({ 0, walk, walk, run })[math.random(4)]
      hero.wanted_velocity = sinew.quat.from_yaw(2 * math.pi * math.random()) * sinew.vec3(0, 0, speed)
    end
    local started = os.clock()
    sinew.step()
    seconds = seconds + os.clock() - started
    local head = hero:joint_position("head").y
    lowest, highest = math.min(lowest, head), math.max(highest, head)
  end
  local line = "%-10s %5.2f MB, %4.1f µs a step; the head stays %.2f to %.2f m high"
  print(line:format(name, bytes / 1e6, 1e6 * seconds / 36000, lowest, highest))
end

local learned, training = sinew.train(takes)
if arg[2] then
  learned:save(arg[2])
end
local seconds = training.stages[1].seconds + training.stages[2].seconds + training.stages[3].seconds
local line = "trained in %.0f s; decoded to %.2f cm, and %.2f cm held out, where the mean pose has %.1f cm"
print(line:format(seconds, 100 * training.error, 100 * training.unseen_error, 100 * training.mean_pose_error))
play("learned", { learned = learned }, learned.bytes)
play("plain", { takes = takes }, training.replaced)

local features, packed, unpacked = takes.seconds * 60 * 27 * 4, 0, 0 -- the default features are 27 floats a frame
for _, take in ipairs(takes) do
  local small = take._raw.clip:compress()
  packed, unpacked = packed + small.bytes, unpacked + small.bytes * small.ratio
end
play("compressed", { takes = takes:compressed() }, features + (training.replaced - features) * packed / unpacked)
