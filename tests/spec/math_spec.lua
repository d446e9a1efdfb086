local sinew = require "sinew"
local support = require "support.init"

local vec3, quat, near, fails = sinew.vec3, sinew.quat, support.near, support.fails

describe("vec3", function()
  it("does arithmetic, with tables too", function()
    assert.equal(vec3(5, 7, 9), vec3(1, 2, 3) + { 4, 5, 6 })
    assert.equal(vec3(-2, -4, -6), 2 * -vec3 { x = 1, y = 2, z = 3 })
    assert.equal(vec3(0, 0, 1), vec3(1, 0, 0):cross(vec3(0, 1, 0)))
    assert.equal(13, vec3(3, 4, 12):length())
    assert.equal(vec3(), vec3():normalized())
    near(math.pi / 2, vec3(1, 5, 0):yaw())
  end)

  it("names mistakes", function()
    fails("did you mean 'length'?", function()
      return vec3():lenght()
    end)
    fails("read-only", function()
      vec3().x = 1
    end)
    fails("finite number expected", vec3, 0 / 0, 0, 0)
    fails("number expected, got string", vec3, 1, "2", 3)
    fails("did you mean 'vec3'?", function()
      return sinew.vec
    end)
  end)
end)

describe("quat", function()
  it("turns right-handedly, the right factor first", function()
    near({ 1, 0, 0 }, quat.from_yaw(math.pi / 2) * vec3(0, 0, 1))
    near({ 1, 0, 0 }, quat.from_yaw(math.pi / 2) * quat.from_axis_angle({ 1, 0, 0 }, math.pi / 2) * vec3(0, 1, 0))
  end)

  it("takes and gives matrices by rows", function()
    local q = quat.from_matrix { { 0, -1, 0 }, { 1, 0, 0 }, { 0, 0, 1 } }
    near(quat.from_euler(math.pi / 2, 0, 0, "ZXZ"), q)
    near(-1, q:to_matrix()[1][2])
    fails("no rotation", quat.from_matrix, { { 2, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } })
    fails("no rotation", quat.from_matrix, { { -1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } })
  end)

  it("goes from any Euler order to any other", function()
    local q = quat.from_euler(0.3, -1.1, 2, "xzy")
    local a, b, c = q:to_euler "YZY"
    near(q, quat.from_euler(a, b, c, "YZY"))
    fails("unknown Euler order 'XXY'", q.to_euler, q, "XXY")
  end)
end)

describe("spring", function()
  it("moves numbers, vectors and rotations half of the way in a halflife", function()
    near(1, (sinew.spring(0, nil, 2, 0.5, 0.5)))
    near({ 0, 3, 0 }, (sinew.spring(vec3(), nil, vec3(0, 6, 0), 0.5, 0.5)))
    near(quat.from_yaw(0.5), (sinew.spring(quat(), nil, quat.from_yaw(1), 0.5, 0.5)))
  end)
end)

describe("ease", function()
  it("gives the value that CSS's ease has at its middle", function()
    near(0.8024, sinew.ease.bezier(0.25, 0.1, 0.25, 1)(0.5))
  end)
end)
