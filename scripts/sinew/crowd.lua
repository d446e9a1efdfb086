-- The characters in the world, and who is near whom.
local check = require "sinew.check"
local core = require "sinew.core"

local crowd = {}

-- The list is replaced and never changed, so a script may add or remove characters in mid-step.
local characters, batch, found = {}, nil, {}

---@return sinew.Character[] # in the order of their making; do not change the list
function crowd.characters()
  return characters
end

---@param list sinew.Character[]
---@return sinew.Character[] previous
function crowd.swap(list)
  local previous = characters
  characters, batch = list, nil
  return previous
end

---@param character sinew.Character
function crowd.add(character)
  local list = table.move(characters, 1, #characters, 1, {})
  list[#list + 1] = character
  crowd.swap(list)
end

---@param character sinew.Character
function crowd.remove(character)
  local list = {}
  for _, other in ipairs(characters) do
    list[#list + 1] = other ~= character and other or nil
  end
  crowd.swap(list)
end

---@return sinew.Batch # their animators, in the same order
function crowd.batch()
  if not batch then
    local animators = {}
    for index, character in ipairs(characters) do
      animators[index] = character._animator
    end
    batch = core.batch(animators)
  end
  return batch
end

---The spatial index allows for small moves within a step.
---@param distance number metres by which a script has moved a character
function crowd.note_move(distance)
  if batch and distance > 0.1 then
    batch:forget()
  end
end

---The characters that stand within a distance of a point or of another character, nearest first.
---@param around sinew.Vec3|sinew.Character a character is itself left out
---@param radius number
---@return sinew.Character[]
function crowd.nearby(around, radius)
  local point = check.type(check.is(around, "vec3|table|character", "nearby")) == "character" and around.position
    or around
  local list = {}
  for index = 1, crowd.batch():near(point, check.is(radius, "number", "nearby: radius"), found) do
    list[#list + 1] = characters[found[index]] ~= around and characters[found[index]] or nil
  end
  return list
end

return crowd
