-- The characters in the world, and who is near whom.
local check = require "sinew.check"
local core = require "sinew.core"

local crowd = {}

-- A list that has been handed out is never changed, so a script may add or remove characters in mid-step.
local characters, is_lent, batch, attended, found = {}, false, nil, nil, {}

---The update that suits any character; sinew.driver puts it here.
---@type fun(character: sinew.Character, dt: number)
crowd.full_update = nil

---@return sinew.Character[] # in the order of their making; do not change the list
function crowd.characters()
  is_lent = true
  return characters
end

---@param list sinew.Character[]
---@return sinew.Character[] previous
function crowd.swap(list)
  local previous = characters
  characters, is_lent, batch, attended = list, true, nil, nil
  return previous
end

---@param character sinew.Character
function crowd.add(character)
  crowd.swap(is_lent and table.move(characters, 1, #characters, 1, {}) or characters)
  characters[#characters + 1], is_lent = character, false
end

---Takes a character off its shortcut, when it is to do something else than carry on in its state.
---@param character sinew.Character
function crowd.disturb(character)
  character._step = crowd.full_update
end

---Notes that a character has work to do after the poses are made.
---@param character sinew.Character
function crowd.attend(character)
  character._step = crowd.full_update
  if not character._attended then
    character._attended, attended = true, nil
  end
end

---@return sinew.Character[]
function crowd.attended()
  if not attended then
    attended = {}
    for _, character in ipairs(characters) do
      attended[#attended + 1] = character._attended and character or nil
    end
  end
  return attended
end

---@param character sinew.Character
function crowd.remove(character)
  crowd.swap(is_lent and table.move(characters, 1, #characters, 1, {}) or characters)
  is_lent = false
  for index = #characters, 1, -1 do
    if characters[index] == character then
      table.remove(characters, index)
      break
    end
  end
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
