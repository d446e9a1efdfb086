local sinew = require "sinew"
local support = require "support.init"

local near, fails = support.near, support.fails
local mannequin = sinew.load "mannequin"

-- The mannequin's joints under other names, and with their axes turned at random if asked.
local function renamed(rename, scramble)
  local skeleton, joints = mannequin.skeleton, {}
  local rest, axes = skeleton:rest_pose(), {}
  for index, name in ipairs(skeleton.joints) do
    local parent = skeleton:parent(index)
    axes[index] = scramble and sinew.quat(math.random() - 0.5, math.random() - 0.5, math.random() - 0.5, 0.3)
      or sinew.quat()
    local into_parent = parent and axes[parent]:inverse() or sinew.quat()
    joints[index] = {
      name = rename(name, index),
      parent = parent and rename(skeleton:name(parent), parent),
      position = into_parent * rest:local_position(index),
      rotation = into_parent * axes[index],
      tip = axes[index]:inverse() * skeleton:tip(index),
    }
  end
  return sinew.skeleton(joints)
end

describe("a skeleton", function()
  it("finds joints by name, role and index", function()
    local pose = mannequin.skeleton:rest_pose()
    assert.equal(pose:position "LeftFoot", pose:position "left_foot")
    assert.equal(pose:position "Hips", pose:position(1))
    assert.is_nil(mannequin.skeleton:find "Tail")
    assert.equal(mannequin.skeleton, pose.skeleton)
  end)

  it("suggests the nearest name", function()
    local pose = mannequin.skeleton:rest_pose()
    fails("unknown joint 'LeftFot'; did you mean 'LeftFoot'?", pose.position, pose, "LeftFot")
    fails("numbered 1 to 22", pose.position, pose, 23)
    fails("unknown clip 'wakl'; did you mean 'walk'?", function()
      return mannequin.clips.wakl
    end)
  end)

  for style, rename in pairs {
    namespace = function(name)
      return "mixamorig:" .. name
    end,
    suffixes = function(name)
      return (name:gsub("^Left(.*)", "DEF-%1.L"):gsub("^Right(.*)", "DEF-%1.R"))
    end,
    ["lower case"] = function(name)
      return (name:gsub("^Left", "l"):gsub("^Right", "r"):lower())
    end,
    ["no names"] = function(_, index)
      return "node" .. index
    end,
  } do
    it("finds the humanoid, and its T-pose, with " .. style, function()
      math.randomseed(1)
      local skeleton = renamed(rename, true)
      for role, name in pairs(mannequin.skeleton.humanoid) do
        assert.equal(mannequin.skeleton:index(name), skeleton:index(role), role)
        near(mannequin.skeleton:rest_pose():position(role), skeleton:t_pose():position(role))
      end
    end)

    it("plays and mirrors another rig's clip, with " .. style, function()
      math.randomseed(2)
      local walk = mannequin.clips.walk
      local bound = walk:retarget(renamed(rename, true), { cleanup = false })
      for role in pairs(mannequin.skeleton.humanoid) do
        near(walk:sample(0.3):position(role), bound:sample(0.3):position(role), 1e-3)
        near(walk:mirror():sample(0.3):position(role), bound:mirror():sample(0.3):position(role), 1e-3)
      end
    end)
  end

  it("spreads a mask's weights down the tree", function()
    local mask = mannequin.skeleton:mask { "Spine1", LeftArm = 0.5, LeftHand = 0 }
    for joint, weight in pairs { Hips = 0, Spine1 = 1, Head = 1, LeftForeArm = 0.5, LeftHand = 0, RightHand = 1 } do
      assert.equal(weight, mask:weight(joint), joint)
    end
    local walk, run = mannequin.clips.walk:sample(0), mannequin.clips.run:sample(0.2)
    local mixed = sinew.mix(walk, run, 1, mask)
    near(walk:local_rotation "LeftLeg", mixed:local_rotation "LeftLeg")
    near(run:local_rotation "RightArm", mixed:local_rotation "RightArm")
  end)

  it("refuses to blend poses of two skeletons", function()
    local other = sinew.skeleton { { name = "only" } }
    fails("another skeleton", sinew.blend, { { mannequin.skeleton:rest_pose(), 1 }, { other:rest_pose(), 1 } })
  end)
end)
