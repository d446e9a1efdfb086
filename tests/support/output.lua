-- busted's plain output, with the counts also added to the file that tests/run.sh sums.
return function(options)
  local handler = require "busted.outputHandlers.plainTerminal"(options)
  require("busted").subscribe({ "exit" }, function()
    local counts = os.getenv "SINEW_TEST_COUNTS" and io.open(os.getenv "SINEW_TEST_COUNTS", "a")
    if counts then
      counts:write(
        ("%d %d %d\n"):format(
          handler.successesCount,
          handler.failuresCount + handler.errorsCount,
          handler.pendingsCount
        )
      )
      counts:close()
    end
    return nil, true
  end)
  return handler
end
