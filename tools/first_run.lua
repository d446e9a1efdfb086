-- What `make run` does: the playground in a window or, with no display, on a route into a contact sheet.
local words = { "run", "scripts/examples/playground.lua" }
local sheet = not require("sinew.host").has_display() and "build/playground.png"
if sheet then
  io.stderr:write "There is no display, so the playground plays a short scripted route instead of opening a window.\n"
  table.move({ "--headless", "--input", "scripts/examples/playground/route.txt", "--sheet", sheet }, 1, 5, 3, words)
end
local status = os.execute("exec build/sinew " .. table.concat(words, " "))
if sheet and status then
  io.stderr:write("Wrote a contact sheet of it to ", sheet, ".\n")
end
os.exit(status and 0 or 1, true)
