-- Walk, run and jump. Edit playground/hero.lua while this runs, and save.
local hero = require "playground.hero"
local setup = require "playground.setup"
local sinew = require "sinew"

local draw = sinew.draw
local scene = {}

---@param state table
function scene.start(state)
  state.hero = sinew.character { model = setup.model, controller = hero }
  sinew.camera.follow(state.hero)
end

local HELP = "WASD move   Shift run   Space jump   drag orbit   wheel zoom   F5 restart"

-- Landmarks to judge speed by: x, z, height and colour.
local POSTS = { { 4, 6, 1.2, "teal" }, { -5, 9, 1.8, "blue" }, { -7, -4, 0.9, "yellow" }, { 9, -6, 1.5, "red" } }

---@param state table
function scene.draw(state)
  for _, post in ipairs(setup.flat and {} or POSTS) do
    draw.capsule({ post[1], 0, post[2] }, { post[1], post[3], post[2] }, 0.09, post[4])
  end
  local width, height = draw.size()
  local panel = { background = "#15171bb0" }
  draw.text(("%s  %.1f m/s"):format(state.hero.state, state.hero.velocity:length()), 24, 20, panel)
  panel.size = math.max(math.min(18, 2 * (width - 48) // #HELP), 6)
  draw.text(HELP, 24, height - 20 - panel.size, panel)
end

return scene
