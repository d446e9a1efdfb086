-- A ready-made controller for characters that scripts send about.
local blend = require "sinew.nodes.blend"
local check = require "sinew.check"
local controller = require "sinew.controller"
local model = require "sinew.model"
local post = require "sinew.post"

local walker = {}

---@class sinew.WalkerOptions
---@field idle? sinew.Playable the mannequin's by default
---@field gaits? sinew.Playable[] loops that travel forward at different speeds; the mannequin's by default
---@field body? boolean|sinew.Body true by default
---@field layers? sinew.Layer[]
---@field post? sinew.PostStep[] after its own `foot_lock`
---@field vars? table<string, any>
---@field on? sinew.Handlers
---@field name? string

local FIELDS = {
  idle = "clip|string|node|nil",
  gaits = "table|nil",
  body = "boolean|table|nil",
  layers = "table|nil",
  post = "table|nil",
  vars = "table|nil",
  on = "table|function|nil",
  name = "string|nil",
}

---@param character sinew.Character
---@return number
local function speed(character)
  return character.wanted_velocity:length()
end

---@param character sinew.Character
---@return boolean
local function moving(character)
  return speed(character) > 0.02 * character.model.skeleton.height
end

---A controller for a humanoid that goes at its `wanted_velocity` and turns to its `wanted_direction`.
---@param options? sinew.WalkerOptions
---@return sinew.Controller
function walker.new(options)
  options = check.fields(options or {}, FIELDS, "walker")
  local clips = model.load("mannequin").clips
  return controller.new {
    name = options.name,
    vars = options.vars,
    on = options.on,
    layers = options.layers,
    body = options.body or options.body == nil,
    update = function(character, dt)
      local direction = character.wanted_direction
      character:turn_toward(direction:length() > 0 and direction or character.wanted_velocity, dt)
    end,
    start = "idle",
    states = {
      -- At this point of a stride the feet pass each other, which is nearest to standing.
      idle = { play = options.idle or clips.idle, { to = "move", when = moving, blend = 0.4, phase = 0.35 } },
      move = {
        play = blend.line(speed, options.gaits or { clips.stroll, clips.walk, clips.jog, clips.run }),
        { to = "idle", unless = moving, blend = 0.4 },
      },
    },
    post = { post.foot_lock(), table.unpack(options.post or {}) },
  }
end

return walker
