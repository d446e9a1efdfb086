-- Runs a controller on a character: updates, transitions, and the change to a reloaded definition.
local check = require "sinew.check"
local controller = require "sinew.controller"
local nodes = require "sinew.nodes"

local machine = {}

---A character's place in its controller. It is also the playback of the state's node.
---@class sinew.Machine: sinew.Playback
---@field controller? sinew.Controller
---@field state? table
---@field time number seconds in the state
---@field loop boolean

local RELOAD_BLEND = { blend = 0.15 }

---@param character sinew.Character
---@param state table
---@return sinew.Motion[] motions, boolean loop
local function resolve(character, state)
  local model, motions, all_loop, longest = character.model, {}, true, 0
  for index, clip in ipairs(state.node.clips) do
    clip = type(clip) == "string" and model.clips[clip] or clip
    motions[index] = nodes.motion(clip, model.skeleton)
    all_loop, longest = all_loop and clip.is_loop, math.max(longest, clip.duration)
  end
  for index, transition in ipairs(state.transitions) do
    if transition.window and transition.window[1] > longest + 1e-6 then
      error(("transition %d: its window opens after the clip's %.3g s are over"):format(index, longest))
    end
  end
  if state.loop ~= nil then
    return motions, state.loop
  end
  return motions, all_loop or not state.ends
end

-- [controller][model][state]: worked out once, so that a transition makes no garbage.
local resolved = setmetatable({}, { __mode = "k" })

---Finds the clips of every state for a character's model. A missing one is reported now, not in mid-play.
---@param character sinew.Character
---@param definition sinew.Controller
---@return table<table, { motions: sinew.Motion[], loop: boolean }>
function machine.prepare(character, definition)
  local by_model = resolved[definition] or setmetatable({}, { __mode = "k" })
  resolved[definition] = by_model
  if not by_model[character.model] then
    local by_state = {}
    for _, name in ipairs(check.sorted_keys(definition.states)) do
      local state = definition.states[name]
      local ok, motions, loop = pcall(resolve, character, state)
      if not ok then
        error(("%sstate '%s': %s"):format(definition.defined_at, name, (motions:gsub("^.-:%d+: ", "", 1))), 0)
      end
      by_state[state] = { motions = motions, loop = loop }
    end
    by_model[character.model] = by_state
  end
  return by_model[character.model]
end

---@param character sinew.Character
---@param self sinew.Machine
---@param dt number
local function drive(character, self, dt)
  local state = self.state
  state.node:drive(character, self, nodes.read(state.rate, character), dt)
end

---@param character sinew.Character
---@param self sinew.Machine
---@param transition table
---@param phase? number by default the start, which for a clip played backward is its end
local function start_playing(character, self, transition, phase)
  local state = self.state
  local prepared = machine.prepare(character, self.controller)[state]
  self.motions, self.loop, self.sent_value, self.sent_rate = prepared.motions, prepared.loop, nil, nil
  phase = phase or nodes.read(state.rate, character) < 0 and 1 - 1e-6 or 0
  self.animator:play(transition.blend, transition.easing, phase, self.loop, state.node.in_step)
  -- Should the node's parameters be at fault, the new mix must still have something to show.
  self.animator:set_sources(1, self.motions[1], 1)
  drive(character, self, 0)
  if transition.match then
    self.animator:match_phase(transition.match[1], transition.match[2])
  end
end

---@param character sinew.Character
---@param self sinew.Machine
---@param name string
---@param transition table
function machine.go(character, self, name, transition)
  local from, to = self.state, self.controller.states[name]
  if from and from.exit then
    from.exit(character, name)
  end
  self.state, self.time, self.value, self.velocity = to, 0, nil, nil
  self.unplayed = transition
  if to.enter then
    to.enter(character, from and from.name)
  end
  -- `enter` may itself have gone on to another state.
  if self.unplayed then
    self.unplayed = nil
    start_playing(character, self, transition, transition.phase)
  end
end

---@param self sinew.Machine
---@param transition table
---@param dt number
---@return boolean
local function is_due(self, transition, dt)
  local at, window = transition.at, transition.window
  if type(at) == "number" and self.time < at - 1e-9 then
    return false
  elseif at ~= "end" and not window then
    return true
  end
  local cycle, phase, rate = self.animator:cycle_time(), self.animator:phase(), self.sent_rate or 1
  local seconds, step = (self.loop and phase % 1 or phase) * cycle, math.abs(rate) * dt
  if window and (seconds < window[1] - 1e-6 or seconds > math.max(window[2], window[1] + step)) then
    return false
  end
  -- A loop's end comes round between two steps, so it needs a lead of at least one.
  local lead = math.max(math.min(transition.blend * math.abs(rate), cycle / 2), self.loop and step or 0)
  return at ~= "end" or (rate < 0 and seconds or cycle - seconds) <= lead + 1e-6
end

---@param character sinew.Character
---@param self sinew.Machine
---@param transitions table[]
---@param skipped string? a state not to lead to
---@param dt number
---@return table?
local function first_to_fire(character, self, transitions, skipped, dt)
  for index = 1, #transitions do
    local transition = transitions[index]
    local when, unless = transition.when, transition.unless
    if
      (transition.to ~= skipped or transition.reenter)
      and is_due(self, transition, dt)
      and (not when or when(character))
      and not (unless and unless(character))
    then
      return transition
    end
  end
end

---One step of logic. At most one transition is taken.
---@param character sinew.Character
---@param self sinew.Machine
---@param dt number
function machine.update(character, self, dt)
  if self.controller.update then
    self.controller.update(character, dt)
  end
  if self.state.update then
    self.state.update(character, dt)
  end
  local transition = first_to_fire(character, self, self.controller.any, self.state.name, dt)
    or first_to_fire(character, self, self.state.transitions, nil, dt)
  if transition then
    machine.go(character, self, transition.to, transition)
  else
    drive(character, self, dt)
  end
  self.time = self.time + dt
end

---Plain tables are copied, so that characters do not share them.
---@param value any
---@param copies table
---@return any
local function copy(value, copies)
  if type(value) ~= "table" or getmetatable(value) then
    return value
  elseif not copies[value] then
    copies[value] = {}
    for key, item in pairs(value) do
      copies[value][key] = copy(item, copies)
    end
  end
  return copies[value]
end

---@param a any[]
---@param b any[]
---@return boolean
local function same_list(a, b)
  for index = 1, math.max(#a, #b) do
    if a[index] ~= b[index] then
      return false
    end
  end
  return true
end

---Gives a character a controller, or a new version of its own. Variables, the state and its clock carry over.
---@param character sinew.Character
---@param self sinew.Machine
---@param definition sinew.Controller
function machine.adopt(character, self, definition)
  definition = controller.current(definition)
  local prepared, previous, old_state = machine.prepare(character, definition), self.controller, self.state
  for name, default in pairs(definition.vars) do
    -- A variable that still holds its old default is a constant, and follows the edit.
    local value = rawget(character, name)
    if value == nil or (previous and value == previous.vars[name]) then
      rawset(character, name, copy(default, {}))
    end
  end
  local state = old_state and definition.states[old_state.name]
  self.controller, self.state = definition, state
  if not state then
    machine.go(character, self, definition.start, old_state and RELOAD_BLEND or { blend = 0 })
  elseif self.unplayed then
    self.unplayed = nil
    start_playing(character, self, RELOAD_BLEND)
  elseif
    not same_list(self.motions, prepared[state].motions)
    or self.loop ~= prepared[state].loop
    or state.node.in_step ~= old_state.node.in_step
  then
    start_playing(character, self, RELOAD_BLEND, self.loop and self.animator:phase() % 1 or self.animator:phase())
  else
    self.sent_value, self.sent_rate = nil, nil
  end
end

return machine
