local program = require "support.program"
local support = require "support.init"

describe("every BVH file in the corpus", function()
  support.with_corpus(it, pending)("converts faithfully, and comes out upright and of human height", function()
    local report = program.python("tests/support/check_corpus.py", program.path, support.corpus, support.folder())
    assert.matches("^%d%d%d+ files, 0 faults", report)
  end)
end)
