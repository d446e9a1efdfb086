-- The level: solids on the ground, and queries against them. Names that start with an underscore are for the engine.
local check = require "sinew.check"
local core = require "sinew.core"
local rgba = require "sinew.color"
local route = require "sinew.route"

local vec3 = core.vec3
local level = {}

---@class sinew.SolidOptions
---@field position? sinew.Vec3 the middle of its base
---@field size sinew.Vec3 whole widths: across, up, and along
---@field yaw? number
---@field steps? integer of stairs; by default as many as make each about 17 cm high
---@field name? string for scripts to know it by
---@field color? sinew.Color
---@field visible? boolean

---A box, a ramp or stairs. Move it with `move`, and not by setting its fields.
---@class sinew.Solid: sinew.SolidOptions
---@field kind "box"|"ramp"|"stairs"
local Solid = { __name = "solid" }
Solid.__index = Solid

---@class sinew.Hit
---@field point sinew.Vec3 on the surface
---@field normal sinew.Vec3
---@field distance number metres gone before the touch; negative for the depth of an overlap at the start
---@field solid? sinew.Solid nil for the ground

local FIELDS = {
  position = "vec3|table|nil",
  size = "vec3|table",
  yaw = "number|nil",
  name = "string|nil",
  color = "table|string|nil",
  visible = "boolean|nil",
}
local STAIRS_FIELDS = check.merge(FIELDS, { steps = "number|nil" })
local RISER = 0.17

-- Its lists are replaced and never changed. `first` holds the solids that scripts put there as they loaded, which a
-- restart goes back to. The rest is made from `solids` when it is needed.
local state = { solids = {}, first = {} }

---The name of the script that is loading, if one is.
---@type string|false
level._loading = false

---@param change fun(solids: sinew.Solid[]): sinew.Solid[]
local function replace(change)
  state = { solids = change(state.solids), first = level._loading and change(state.first) or state.first }
end

---@param solids sinew.Solid[]
---@param drops fun(solid: sinew.Solid): any
---@return sinew.Solid[]
local function without(solids, drops)
  local list = {}
  for _, solid in ipairs(solids) do
    list[#list + 1] = not drops(solid) and solid or nil
  end
  return list
end

---@param kind string
---@param options sinew.SolidOptions
---@return sinew.Solid
local function new_solid(kind, options)
  local self = check.merge(check.fields(options, kind == "stairs" and STAIRS_FIELDS or FIELDS, kind))
  self.kind, self.position, self.size, self.yaw =
    kind, vec3(self.position or { 0, 0, 0 }), vec3(self.size), self.yaw or 0
  self.steps = kind == "stairs" and math.floor(self.steps or math.max(self.size.y / RISER + 0.5, 1)) or nil
  rgba(self.color or "grey")
  local made, problem = pcall(core.terrain, { self })
  return made and setmetatable(self, Solid) or check.fail("%s: %s", kind, check.without_place(problem))
end

---@param options sinew.SolidOptions
---@return sinew.Solid
function level.box(options)
  return new_solid("box", options)
end

---A wedge that rises along its own +Z.
---@param options sinew.SolidOptions
---@return sinew.Solid
function level.ramp(options)
  return new_solid("ramp", options)
end

---Steps that rise along their own +Z.
---@param options sinew.SolidOptions
---@return sinew.Solid
function level.stairs(options)
  return new_solid("stairs", options)
end

---Replaces all solids. Called as a script loads, it makes a level that a save changes.
---@param solids sinew.Solid[]
function level.set(solids)
  local list = {}
  for index = 1, check.length(check.fields(solids, {}, "level.set")) do
    list[index] = check.is(solids[index], "solid", ("level.set: entry %d"):format(index))
    list[index]._script = level._loading
  end
  replace(function()
    return list
  end)
end

---@param solid sinew.Solid
function level.remove(solid)
  check.is(solid, "solid", "level.remove")
  replace(function(solids)
    return without(solids, function(other)
      return other == solid
    end)
  end)
end

---@param solid sinew.Solid
---@return sinew.Solid
function level.add(solid)
  level.remove(check.is(solid, "solid", "level.add"))
  solid._script = level._loading
  replace(function(solids)
    return table.move(solids, 1, #solids, 1, { [#solids + 1] = solid })
  end)
  return solid
end

---@return sinew.Solid[] # do not change the list
function level.solids()
  return state.solids
end

---It pushes bodies aside, but does not carry along those that stand on it.
---@param position sinew.Vec3
---@param yaw? number
function Solid:move(position, yaw)
  check.is(self, "solid", "move: call it as solid:move(...)")
  self._home = self._home or { self.position, self.yaw }
  self.position, self.yaw = vec3(position), core.wrap_angle(yaw or self.yaw)
  state = { solids = state.solids, first = state.first }
end

---@param point sinew.Vec3 from the middle of its base, along its own axes
---@return sinew.Vec3
function Solid:to_world(point)
  return self.position + core.quat.from_yaw(self.yaw) * vec3(point)
end

---@param point sinew.Vec3
---@return sinew.Vec3
function Solid:to_local(point)
  return core.quat.from_yaw(-self.yaw) * (vec3(point) - self.position)
end

---@return sinew.Terrain
function level._terrain()
  state.terrain = state.terrain or core.terrain(state.solids)
  return state.terrain
end

---@param point? sinew.Vec3
---@param normal sinew.Vec3
---@param distance number
---@param index integer
---@return sinew.Hit?
local function as_hit(point, normal, distance, index)
  return point and { point = point, normal = normal, distance = distance, solid = state.solids[index] }
end

---The first surface that a ray enters.
---@param origin sinew.Vec3
---@param direction sinew.Vec3
---@param reach? number metres
---@return sinew.Hit?
function level.ray(origin, direction, reach)
  return as_hit(level._terrain():ray(origin, direction, reach))
end

---What a capsule is deepest in or, if it is in nothing, what it first touches as it moves.
---@param from sinew.Vec3 one end of its axis
---@param to sinew.Vec3
---@param radius number
---@param motion? sinew.Vec3
---@return sinew.Hit?
function level.capsule(from, to, radius, motion)
  return as_hit(level._terrain():sweep(from, to, radius, motion or vec3()))
end

---The highest surface under a point.
---@param point sinew.Vec3
---@param step? number metres above the point that still count as under it; 0.35 by default
---@return number height, sinew.Vec3 normal, sinew.Solid? solid
function level.ground(point, step)
  local on, normal, _, index = level._terrain():ground(point, step or 0.35)
  return on.y, normal, state.solids[index]
end

---The corners of a short walk around the solids, and up and down ramps and stairs.
---@param from sinew.Vec3
---@param to sinew.Vec3
---@param body? sinew.Body
---@return sinew.Vec3[]? # from the first point to the last; nil if there is no way
function level.route(from, to, body)
  check.fields(
    body or {},
    { radius = "number|nil", height = "number|nil", step = "number|nil", gravity = "number|nil" },
    "route"
  )
  local build = check.merge({ radius = 0.28, height = 1.8, step = 0.35 }, body)
  if build.radius <= 0 then
    check.fail "route: the radius must be above 0"
  end
  local key = ("%g %g %g"):format(build.radius, build.height, build.step)
  state.maps = state.maps or {}
  state.maps[key] = state.maps[key] or route.map(level._terrain(), state.solids, build)
  return route.find(state.maps[key], vec3(from), vec3(to))
end

---Goes back to the solids that the scripts loaded, where they were made.
function level._restart()
  for _, solid in ipairs(state.first) do
    if solid._home then
      solid.position, solid.yaw, solid._home = solid._home[1], solid._home[2], nil
    end
  end
  state = { solids = state.first, first = state.first }
end

---Takes away the solids of scripts that are about to run again.
---@param scripts table<string, any>
function level._unload(scripts)
  local function is_theirs(solid)
    return scripts[solid._script]
  end
  state = { solids = without(state.solids, is_theirs), first = without(state.first, is_theirs) }
end

---@param replacement? table nil keeps it
---@return table previous
function level._swap(replacement)
  local previous = state
  state = replacement or state
  return previous
end

return check.strict(level, "level function")
