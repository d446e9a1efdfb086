-- Marker sets: which joint each label is worn on, and where.
local check = require "sinew.check"
local core = require "sinew.core"
local data_file = require "sinew.data_file"

local sets = {}

---A joint of the mannequin, and the offset from it in metres, on a body of 1.8 m in a T-pose.
---@class sinew.MarkerPlace
---@field [1] string the joint's name or role
---@field [2] number to the left
---@field [3] number up
---@field [4] number ahead
---@field slack? number metres by which its place differs from one session to the next; 0.015 by default
---@field weight? number in the fit; 1 by default

---@class sinew.MarkerSet
---@field version? integer 1
---@field markers? table<string, sinew.MarkerPlace> by label
---@field left? table<string, sinew.MarkerPlace> each of these has a mirror image on the right
---@field sides? string[] their labels on the left and on the right, as in `{ "L%s", "R%s" }`

local BUILT_IN = { "cmu", "plug_in_gait", "opensim" }
local FIELDS = { version = "number|nil", markers = "table|nil", left = "table|nil", sides = "table|nil" }
local FEWEST, MOST = 8, 64

---Prefixes, case and punctuation do not count.
---@param label string
---@return string
local function key_of(label)
  return (label:match("[^:]*$"):lower():gsub("[%s._-]", ""))
end

---@param given any
---@param side? integer 1 or 2
---@param what string
---@return table
local function read_place(given, side, what)
  local skeleton = require "sinew.assets.mannequin.skeleton"
  check.fields(given, { slack = "number|nil", weight = "number|nil" }, what)
  local name, offset =
    check.is(given[1], "string", what .. ": its joint"),
    check.point({ table.unpack(given, 2, 4) }, what .. ": its offset")
  for _, own in ipairs(side and skeleton.joints or {}) do
    name = (
      own == "Left" .. name
      or own == name
      or own == skeleton.humanoid[name]
      or own == skeleton.humanoid["left_" .. name]
    )
        and own
      or name
  end
  name = side == 2 and name:gsub("^Left", "Right") or name
  return {
    joint = check.call(what, skeleton.index, skeleton, name),
    offset = offset * core.vec3(side == 2 and -1 or 1, 1, 1),
    slack = given.slack or 0.015,
    weight = given.weight or 1,
  }
end

---@param source string|sinew.MarkerSet
---@return table<string, table> # places by key
local function compile(source)
  local set, what = data_file.read(source, "markers", BUILT_IN, "marker set")
  local places, sides = {}, check.fields(set, FIELDS, what).sides or { "L%s", "R%s" }
  for _, label in ipairs(check.sorted_keys(set.markers or {})) do
    places[key_of(label)] = read_place(set.markers[label], nil, ("%s: %s"):format(what, label))
  end
  for _, label in ipairs(check.sorted_keys(set.left or {})) do
    for side = 1, 2 do
      local before, after = check.is(sides[side], "string", what .. ": sides"):match "^(.-)%%s(.*)$"
      if not before then
        check.fail("%s: each of its sides needs a %%s, for the label", what)
      end
      places[key_of(before .. label .. after)] = read_place(set.left[label], side, ("%s: %s"):format(what, label))
    end
  end
  return places
end

---@param markers sinew.Markers
---@param places table<string, table>
---@param subject string
---@return table[] placings, string[] unplaced
local function place_all(markers, places, subject)
  local placings, unplaced, taken = {}, {}, {}
  for index, label in ipairs(markers.labels) do
    local key, prefix = key_of(label), label:match "^(.*):"
    if
      places[key]
      and not taken[key]
      and (prefix or subject) == subject
      and markers:seen(index) > 0
      and #placings < MOST
    then
      taken[key], placings[#placings + 1] = true, check.merge(places[key], { marker = index })
    elseif not label:find "%*" and (prefix or subject) == subject then
      unplaced[#unplaced + 1] = label
    end
  end
  return placings, unplaced
end

---@param markers sinew.Markers
---@param wanted? string
---@return string[] # the prefixes of labels, in order
local function subjects_of(markers, wanted)
  local list, known = {}, {}
  for _, label in ipairs(markers.labels) do
    local prefix = label:match "^(.*):"
    list[#list + 1], known[prefix or false] = not known[prefix or false] and prefix or nil, true
  end
  if wanted and not known[wanted] then
    check.fail("%s", check.unknown("subject", wanted, list))
  end
  return wanted and { wanted } or list[1] and list or { "" }
end

---@class sinew.Placement
---@field set string
---@field subject string
---@field placings table[]
---@field unplaced string[]
---@field others string[] subjects, unless one was asked for

---Of the sets and the file's subjects, the two that place most markers.
---@param markers sinew.Markers
---@param source? string|sinew.MarkerSet
---@param subject? string
---@return sinew.Placement?, string?
function sets.choose(markers, source, subject)
  local best
  for _, candidate in ipairs(source and { source } or BUILT_IN) do
    local places = compile(candidate)
    for _, own in ipairs(subjects_of(markers, subject)) do
      local placings, unplaced = place_all(markers, places, own)
      if not best or #placings > #best.placings then
        best = {
          set = type(candidate) == "string" and candidate or "given",
          subject = own,
          placings = placings,
          unplaced = unplaced,
        }
      end
    end
  end
  if #best.placings >= FEWEST then
    best.others = {}
    for _, own in ipairs(subjects_of(markers, subject)) do
      best.others[#best.others + 1] = own ~= best.subject and ("'%s'"):format(own) or nil
    end
    return best
  end
  local problem = "%s %d of the %d labels, and %d are needed; write a marker set for them. Not placed: %s"
  local which = source and "the marker set places" or "no marker set is known that places more than"
  return nil, problem:format(which, #best.placings, #markers.labels, FEWEST, table.concat(best.unplaced, ", "))
end

return sets
