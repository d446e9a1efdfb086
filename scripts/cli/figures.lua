-- Draws the characters. Those of one model go to the renderer together, unless they are skinned in a special way.
local draw = require "sinew.draw"
local host = require "sinew.host"
local rgba = require "sinew.color"

local figures = {}

local OWN_COLORS = { -1, -1, -1 }

-- The lists are used again from picture to picture.
local groups, in_use = setmetatable({}, { __mode = "k" }), {}

---@param character sinew.Character
local function add(character)
  local model = character._model
  groups[model] = groups[model] or { count = 0, animators = {}, colors = {}, morphs = model.skeleton.morphs[1] ~= nil }
  local group = groups[model]
  if group.morphs or rawget(character, "cpu_skinning") or (rawget(character, "_skinning") or "linear") ~= "linear" then
    draw._body(character)
  else
    local count, colors = group.count + 1, group.colors
    colors[4 * count - 3], colors[4 * count - 2], colors[4 * count - 1], colors[4 * count] =
      rgba(rawget(character, "color") or OWN_COLORS)
    group.count, group.animators[count], in_use[#in_use + 1] = count, character._animator, count == 1 and model or nil
  end
  if character._props[1] then
    draw._props(character)
  end
end

---@param model sinew.Model
---@param group table
---@param count integer
local function send(model, group, count)
  for _, mesh in ipairs(model.meshes) do
    host.crowd(mesh, group.animators, group.colors, count, draw._between())
  end
end

---@param characters sinew.Character[]
---@param attempt fun(work: function, ...: any): boolean
function figures.draw(characters, attempt)
  for index = 1, #characters do
    if rawget(characters[index], "visible") ~= false then
      attempt(add, characters[index])
    end
  end
  for index = 1, #in_use do
    local model = in_use[index]
    local group = groups[model]
    attempt(send, model, group, group.count)
    for place = group.count + 1, #group.animators do
      group.animators[place] = nil
    end
    group.count, in_use[index] = 0, nil
  end
end

return figures
