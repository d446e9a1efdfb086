-- The public API. Every other module under sinew.* is internal.
local character = require "sinew.character"
local controller = require "sinew.controller"
local core = require "sinew.core"
local model = require "sinew.model"
local nodes = require "sinew.nodes"
local post = require "sinew.post"
local world = require "sinew.world"

-- For functions that scripts end with `return`, and whose errors or paths depend on the script.
local located = core.keep_caller

---@class sinew
local sinew = {
  version = core.version,

  vec3 = core.vec3,
  quat = core.quat,
  spring = core.spring,
  wrap_angle = core.wrap_angle,
  ease = require "sinew.ease",

  load = located(model.load),
  save = located(model.save),
  model = located(model.new),
  skeleton = core.skeleton,
  keyframes = core.keyframes,
  bake = core.bake,
  sculpt = core.sculpt,
  joint_map = core.joint_map,

  blend = core.blend,
  mix = core.mix,
  add = core.add,
  difference = core.difference,

  controller = located(controller.new),
  blend1d = located(nodes.blend1d),
  foot_lock = post.foot_lock,
  look_at = post.look_at,
  ik = require("sinew.check").strict(core.ik, "ik function"),
  character = located(character.new),

  characters = world.characters,
  time = world.time,
  step = world.step,
  reset = world.reset,
  quit = world.quit,

  input = require "sinew.input",
  camera = require "sinew.camera",
  draw = require "sinew.draw",
}

return require("sinew.check").strict(sinew, "sinew function")
