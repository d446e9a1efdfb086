-- Lua knows only the line at which a table starts. This finds the line within it that a message is about, by
-- looking in the script for the state that the message names, and then for the word that it quotes.
local core = require "sinew.core"

---@param word string
---@return string
local function whole_word(word)
  return (word:find "^[%w_]" and "%f[%w_]" or "")
    .. word:gsub("%p", "%%%0")
    .. (word:find "[%w_]$" and "%f[^%w_]" or "")
end

---@param message string
---@return string[] # patterns, each to be found at or after the one before
local function clues_in(message)
  local clues, rest = { message:find "^any" and "%f[%w_]any%s*=" or nil }, message
  while rest:find "^state '.-'" do
    local state, after = rest:match "^state '(.-)':? ?(.*)$"
    clues[#clues + 1], rest = whole_word(state) .. "[\"'%]%s]*=%s*{", after
  end
  local word = rest:match "^[^;]-'(.-)'" or rest:match "([%w_]+): [%w ]+ expected, got [^n]"
  clues[#clues + 1] = word and word ~= "" and whole_word(word) or nil
  return clues
end

---@param place sinew.Place
---@param message string
---@return integer line
return function(place, message)
  local text = place.source:sub(1, 1) == "@" and core.read_text(place.source:sub(2)) or ""
  local lines, found = {}, place.currentline
  for line in (text .. "\n"):gmatch "(.-)\r?\n" do
    lines[#lines + 1] = line:gsub("%-%-.*", "")
  end
  -- The definition ends where its brackets close.
  local last, depth = found - 1, 0
  repeat
    last = last + 1
    local line = lines[last] or ""
    depth = depth + select(2, line:gsub("[{(]", "")) - select(2, line:gsub("[})]", ""))
  until depth <= 0 or last >= #lines
  for _, clue in ipairs(clues_in(message)) do
    for number = found, math.min(last, #lines) do
      if lines[number]:find(clue) then
        found = number
        break
      end
    end
  end
  return found
end
