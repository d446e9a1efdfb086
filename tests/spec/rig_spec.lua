local rigging = require "support.rigging"
local sinew = require "sinew"
local support = require "support.init"

local near, fails, below = support.near, support.fails, support.below
local it_with_corpus = support.with_corpus(it, pending)
local it_in_release = support.in_release(it_with_corpus)
local whole = sinew.load "mannequin"
local mannequin = sinew.model { skeleton = whole.skeleton, meshes = whole:simplified(0.025).meshes }
local t_pose = mannequin.skeleton:t_pose()
local bare = rigging.stripped(mannequin, t_pose)

describe("rigging", function()
  it("stands up a mesh that has holes, lies on its face and is in no known unit", function()
    local lying = t_pose:copy():place({ 1, 2, 3 }, sinew.quat.from_euler(math.pi / 2, math.pi, 0, "XYZ"), 0.1)
    local rigged, warnings = sinew.rig(rigging.stripped(mannequin, lying, function(triangle)
      return triangle % 40 > 0
    end, { up = "y" }))
    below(0.025, rigging.joint_error(rigged, mannequin, t_pose))
    near(1.75, rigged.height, 0.02)
    support.contains(table.concat(warnings), "stand upright")
    rigging.check_weights(rigged)
  end)

  it("keeps a pin, and scales to a height", function()
    local rigged, _, places = sinew.rig(bare, {
      pins = { left_lower_leg = { 0.09, 0.42, 0.01 }, Hips = { 0, 1, 0 } },
      turn = false,
      height = 0.9,
      weights = "nearest",
    })
    near(sinew.vec3(0.09, 0.42, 0.01), places.LeftLeg, 1e-4)
    local size = 0.9 / bare.height
    near(sinew.vec3(0.09, 0.42, 0.01) * size, rigged.skeleton:rest_pose():position "LeftLeg", 0.003)
  end)

  it("leaves a floor and a far scrap out of the fit", function()
    local extras =
      "\nv -1 0 -1\nv 1 0 -1\nv 1 0 1\nv -1 0 1\nf -1 -2 -3 -4\nv 6 1 0\nv 6.1 1 0\nv 6 1.1 0\nf -1 -2 -3\n"
    local path = support.folder { ["a.obj"] = support.read(bare.source.path) .. extras } .. "/a.obj"
    local _, warnings, places =
      sinew.rig(sinew.load(path, { unit = "m", up = "y" }), { turn = false, weights = "nearest" })
    support.contains(warnings[1], "2 of its pieces")
    for _, name in ipairs { "LeftHand", "RightHand", "LeftFoot", "Hips" } do
      near(t_pose:position(name), places[name], 0.08)
    end
  end)

  for _, method in ipairs { "heat", "nearest", "falloff" } do
    it("finds weights alone by " .. method .. ", under which the skin moves as the artist's does", function()
      local rigged = sinew.rig(bare, { skeleton = mannequin.skeleton, weights = method })
      rigging.check_weights(rigged)
      local run = whole.clips.run
      local low, high = rigged:bounds(run:retarget(rigged.skeleton):sample(0.2))
      local wanted_low, wanted_high = mannequin:bounds(run:sample(0.2))
      near(wanted_low, low, 0.03)
      near(wanted_high, high, 0.03)
    end)
  end

  it("says what is wrong", function()
    local sheet = support.folder { ["a.obj"] = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n" } .. "/a.obj"
    fails("a.obj: it has no inside", sinew.rig, sheet)
    fails("did you mean 'LeftLeg'", sinew.rig, bare, { pins = { LeftLg = { 0, 0, 0 } } })
    fails(
      "template: B: unknown parent 'C'",
      sinew.rig,
      bare,
      { template = { joints = { { "A", nil, { 0, 1, 0 } }, { "B", "C", { 0, 2, 0 } } } } }
    )
    fails("no bone of the skeleton lies inside", sinew.rig, bare, { skeleton = t_pose:copy():place { 9, 0, 0 } })
    fails("Hips lies outside the mesh", sinew.rig, bare, { pins = { Hips = { 0, 97, 0 } } })
    fails("no mesh in it", sinew.rig, sinew.model { skeleton = mannequin.skeleton })
  end)

  for _, name in ipairs { "smpl_woman", "makehuman_male1591" } do
    it_in_release("makes a humanoid of " .. name .. ", whose legs keep their own skin", function()
      local rigged, warnings = sinew.rig(("%s/meshes/%s.obj"):format(support.corpus, name))
      assert.same({}, warnings)
      rigging.check_weights(rigged)
    end)
  end

  for _, name in ipairs { "AnimationLibrary_Godot_Standard.gltf", "pab_arnaud.fbx" } do
    it_in_release("puts the joints of " .. name .. " within 4 % of the artist's", function()
      local model = sinew.load(support.corpus .. "/characters/" .. name)
      local pose = model.skeleton:t_pose()
      local rigged = sinew.rig(rigging.stripped(model, pose))
      below(0.04, rigging.joint_error(rigged, model, pose))
      rigging.check_weights(rigged)
    end)
  end

  it_in_release("keeps the arms of a cartoon out of its helmet", function()
    local knight, parts = sinew.load(support.corpus .. "/characters/Knight.glb"), {}
    for _, mesh in ipairs(knight.meshes) do
      parts[#parts + 1] = mesh.name:find "^Knight" and mesh or nil
    end
    local model, pose = sinew.model { skeleton = knight.skeleton, meshes = parts }, knight.skeleton:t_pose()
    local rigged = sinew.rig(rigging.stripped(model, pose), { template = "stubby", turn = false, weights = "nearest" })
    below(0.06, rigging.joint_error(rigged, model, pose))
  end)

  it_with_corpus("puts a quadruped's paws where the fox has them", function()
    local fox = sinew.load(support.corpus .. "/characters/Fox.glb")
    local rigged = sinew.rig(fox, { template = "quadruped", height = 1 })
    local rest, high = rigged.skeleton:rest_pose(), select(2, rigged:bounds())
    for _, name in ipairs { "LeftFront", "RightFront", "LeftHind", "RightHind" } do
      local paw = rest:position(name .. "Paw")
      below(0.08, paw.y)
      assert.same({ name:find "Left" ~= nil, name:find "Front" ~= nil }, { paw.x > 0, paw.z > 0.3 })
    end
    below(0.4, high.z - rest:position("Head").z)
  end)
end)
