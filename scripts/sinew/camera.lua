-- The camera circles a focus, which either stays put or follows a character.
-- Names that start with an underscore are for the engine.
local check = require "sinew.check"
local core = require "sinew.core"
local input = require "sinew.input"
local detail = require "sinew.detail"
local outside = require "sinew.outside"
local world = require "sinew.world"

local vec3 = core.vec3
local camera = {}

---@class sinew.CameraOptions
---@field distance? number metres from the focus
---@field yaw? number the way it looks: 0 is along +Z, from behind a new character
---@field pitch? number radians above the focus
---@field field_of_view? number radians, from top to bottom

---@class sinew.View: sinew.CameraOptions
---@field subject? sinew.Character
---@field focus? sinew.Vec3
---@field previous_focus? sinew.Vec3
---@field velocity? sinew.Vec3

local FIELDS = { distance = "number|nil", yaw = "number|nil", pitch = "number|nil", field_of_view = "number|nil" }
local FOLLOW_HALFLIFE = 0.12

---@type sinew.View
local view = {}

---What the last picture was taken with. Sizes are in points.
local lens = { eye = vec3(0, 1, -4), target = vec3(0, 1, 0), field_of_view = 0.7, width = 1280, height = 720 }

---@param options? sinew.CameraOptions
local function set_options(options)
  for key, value in pairs(check.fields(options or {}, FIELDS, "camera")) do
    view[key] = value
  end
  input._set_view_yaw(view.yaw or 0)
end

---Follows a character.
---@param character sinew.Character
---@param options? sinew.CameraOptions
function camera.follow(character, options)
  view.subject = check.is(character, "character", "camera.follow")
  set_options(options)
end

---Circles a fixed point. Calling it each step moves that point and keeps the user's angle.
---@param point sinew.Vec3
---@param options? sinew.CameraOptions
function camera.orbit(point, options)
  view.subject, view.focus, view.fixed = nil, vec3(point), true
  set_options(options)
end

---@return sinew.Character? # with nothing chosen, the camera follows the first character
function camera._subject()
  return view.subject or not view.fixed and world.characters()[1] or nil
end

detail.subject = camera._subject

---@return number
local function subject_height()
  local subject = camera._subject()
  return subject and subject.model.size or 1.8
end

---@param subject sinew.Character
---@return sinew.Vec3
local function focus_on(subject)
  return subject.position + vec3(0, 0.55 * subject_height(), 0)
end

function camera._begin_step()
  view.previous_focus = view.focus
end

---@param dt number
function camera._follow_subject(dt)
  local subject = camera._subject()
  if subject then
    local goal = focus_on(subject)
    view.focus, view.velocity = core.spring(view.focus or goal, view.velocity, goal, FOLLOW_HALFLIFE, dt)
  end
end

---@return number distance, number yaw, number pitch
local function placement()
  local pitch = math.min(math.max(view.pitch or 0.26, -0.15), 1.5)
  return math.max(view.distance or 2.4 * subject_height(), 0.01), view.yaw or 0, pitch
end

---The user's hand on the camera.
---@param yaw number radians to turn by
---@param pitch number
---@param zoom number a factor on the distance
function camera._turn(yaw, pitch, zoom)
  local distance, old_yaw, old_pitch = placement()
  set_options { distance = math.min(distance * zoom, 1000), yaw = old_yaw + yaw, pitch = old_pitch + pitch }
end

---Sets up a picture.
---@param width number points
---@param height number
---@param between number how far it is from the step before to this one
---@param portrait? boolean a close view of the subject from ahead and to its left, as on a contact sheet
---@param covered? number the share of the picture's height that panels hide, from the bottom
---@return sinew.Vec3 eye, sinew.Vec3 target, number field_of_view
function camera._aim(width, height, between, portrait, covered)
  local distance, yaw, pitch = placement()
  local focus, subject = view.focus or vec3(0, 1, 0), camera._subject()
  focus = (view.previous_focus or focus):lerp(focus, between)
  lens.field_of_view = math.min(math.max(view.field_of_view or 0.7, 0.01), 3)
  if portrait and subject then
    focus, distance, yaw, pitch, lens.field_of_view =
      focus_on(subject) + vec3(0, 0.08, 0), 2.95 * subject_height(), subject.yaw - 2.05, 0.16, 0.48
  end
  if covered then
    distance = distance * (1 + covered / 2)
    focus = focus
      - core.quat.from_euler(yaw, pitch, 0) * vec3(0, covered * distance * math.tan(lens.field_of_view / 2), 0)
  end
  lens.eye = focus - core.quat.from_euler(yaw, pitch, 0) * vec3(0, 0, distance)
  if lens.eye.y < 0.02 * distance then
    lens.eye = lens.eye:flat() + vec3(0, 0.02 * distance, 0)
  end
  lens.target, lens.width, lens.height = focus, width, height
  return lens.eye, lens.target, lens.field_of_view
end

---@return table # the lens, which a replayed step sees as the first run did
local function seen_lens()
  if not outside.note then
    return lens
  end
  local eye, target = lens.eye, lens.target
  local seen = {
    outside.read(
      "lens",
      eye.x,
      eye.y,
      eye.z,
      target.x,
      target.y,
      target.z,
      lens.field_of_view,
      lens.width,
      lens.height
    ),
  }
  eye, target = vec3(table.unpack(seen, 1, 3)), vec3(table.unpack(seen, 4, 6))
  return { eye = eye, target = target, field_of_view = seen[7], width = seen[8], height = seen[9] }
end

---@return number width, number height
function camera._size()
  local seen = seen_lens()
  return seen.width, seen.height
end

---@return sinew.CameraOptions # how the user has turned it
function camera._angles()
  return { distance = view.distance, yaw = view.yaw, pitch = view.pitch }
end

camera._set_angles = set_options

---@param replacement sinew.View
---@return sinew.View previous
function camera._swap(replacement)
  local previous = view
  view = replacement
  set_options()
  return previous
end

---@return table lens, sinew.Quat orientation, number focal_length in points
local function optics()
  local seen = seen_lens()
  return seen, core.quat.look(seen.target - seen.eye), seen.height / 2 / math.tan(seen.field_of_view / 2)
end

---Where a point in the world is on the screen.
---@param point sinew.Vec3
---@return number? x, number? y # points from the top left; nil behind the camera
function camera.project(point)
  local own, orientation, focal_length = optics()
  local seen = orientation:inverse() * (vec3(point) - own.eye)
  if seen.z > 1e-3 then
    return own.width / 2 - focal_length * seen.x / seen.z, own.height / 2 - focal_length * seen.y / seen.z
  end
end

---The ray through a place on the screen.
---@param x number
---@param y number
---@return sinew.Vec3 origin, sinew.Vec3 direction
function camera.ray(x, y)
  local own, orientation, focal_length = optics()
  return own.eye, (orientation * vec3(own.width / 2 - x, own.height / 2 - y, focal_length)):normalized()
end

input.bind("orbit", { "mouse_left", "mouse_right" })

return check.strict(camera, "camera function")
