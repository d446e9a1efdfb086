-- The table in docs/ik.md: 10,000 seeded reachable targets for each solver on each problem.
local problems = require "support.ik_problems"
local support = require "support.init"

local COUNT = tonumber(arg[1]) or 10000

local columns = { { "7-hinge arm", { problems.arm() } }, { "10-joint chain", { problems.chain() } } }
if support.exists(support.corpus) then
  columns[3], columns[4] = { "Real arms", problems.real "arm" }, { "Real legs", problems.real "leg" }
else
  print "No corpus at SINEW_CORPUS, so the real arms and legs are skipped."
end

local function cell(list, options)
  local share, iterations, seconds = problems.run(list, COUNT, options)
  return ("%.2f %%, %.1f, %.1f µs"):format(100 * share, iterations, 1e6 * seconds)
end

local function row(cells)
  print("| " .. table.concat(cells, " | ") .. " |")
end

local header = { "Solver" }
for index, column in ipairs(columns) do
  header[index + 1] = column[1]
end
print "Share within 1 mm (transpose: 1 cm), mean iterations, mean time"
row(header)
for _, solver in ipairs { "two_bone", "ccd", "fabrik", "transpose", "pseudoinverse", "dls", "optimize" } do
  local cells = { "`" .. solver .. "`" }
  for index, column in ipairs(columns) do
    local options = { solver = solver, metres = solver == "transpose" and 0.01 or 0.001 }
    cells[index + 1] = solver == "two_bone" and index <= 2 and "" or cell(column[2], options)
  end
  row(cells)
end

print "\nWith limits and full pose goals: share within 0.1 mm and 0.1 degrees"
for _, restarts in ipairs { 0, 50 } do
  local options = { solver = "optimize", metres = 1e-4, degrees = 0.1, restarts = restarts }
  row {
    ("`optimize`, `restarts = %d`"):format(restarts),
    cell({ problems.arm(true) }, options),
    cell({ problems.chain(true) }, options),
  }
end
