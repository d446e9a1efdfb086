local program = require "support.program"
local support = require "support.init"

describe("every BVH file in the corpus", function()
  support.with_corpus(it, pending)("converts faithfully, and comes out upright and of human height", function()
    local stride = program.is_sanitized and 12 or 1 -- a folder's takes go through the same code
    local report =
      program.python("tests/support/check_corpus.py", program.path, support.corpus, support.folder(), stride)
    support.below(tonumber(report:match "^(%d+) files, 0 faults" or error(report)), 99 / stride)
  end)
end)
