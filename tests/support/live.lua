-- A scene that runs at the wall clock, whose files the test saves and at whose prompt it types.
local program = require "support.program"
local support = require "support.init"

local running = {}

local function start(files, words)
  local folder, asked = support.folder(files), 0
  program.succeed { folder = folder, program = "mkfifo", "typed" }
  local typed = assert(io.open(folder .. "/typed", "r+"))
  words = words or {}
  words.folder = folder
  for index, word in ipairs { "run", "main.lua", "--realtime", "--prompt" } do
    table.insert(words, index, word)
  end
  local live = program.start(("%s <%s/typed"):format(program.command(words), folder))
  live.folder, running[#running + 1] = folder, live

  -- Runs a statement, and waits until it has taken effect.
  function live.type(code)
    asked = asked + 1
    typed:write(code, "\n", ('"typed " .. %d\n'):format(asked)):flush()
    return live.expect(("(.-)typed %d\n"):format(asked))
  end

  -- The value of an expression, as a number if it is one.
  function live.ask(code)
    local output = live.type(('"<<" .. tostring(%s) .. ">>"'):format(code))
    local value = assert(output:match "<<(.-)>>\n", output)
    return tonumber(value) or value
  end

  function live.until_true(code)
    program.wait_for(code, function()
      return live.ask("not not (" .. code .. ")") == "true"
    end)
  end

  function live.write(name, text)
    support.write(folder .. "/" .. name, text)
  end

  -- Changes a file, and waits for the reload or for what it is to say instead.
  function live.edit(name, old, new, outcome)
    local text, count = support.read(folder .. "/" .. name):gsub(old:gsub("%p", "%%%0"), (new:gsub("%%", "%%%%")))
    assert(count > 0, old)
    live.write(name, text)
    return live.expect(outcome or "reloaded [^\n]*\n")
  end

  live.type ""
  return live
end

local function stop_all()
  for index = #running, 1, -1 do
    table.remove(running).stop()
    running[index] = nil
  end
end

return { start = start, stop_all = stop_all }
