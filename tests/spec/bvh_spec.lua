local sinew = require "sinew"
local support = require "support.init"

local near, fails = support.near, support.fails
local mannequin = sinew.load "mannequin"

local ARM = [[
HIERARCHY
ROOT Upper arm
{
	OFFSET 9 9 9
	CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
	JOINT rig:Élbow
	{
		OFFSET 0 2.5 0
		CHANNELS 3 Zrotation Xrotation Yrotation
		End Site
		{
			OFFSET 0 1 0
		}
	}
}
MOTION
Frames: 2
Frame Time: 0.5
1 0 0 0 0 0 0 0 0
1 0 0 90.0 90.0 0 0 0 0
]]

local function load_text(text, options)
  return sinew.load(support.folder { ["take.bvh"] = text } .. "/take.bvh", options or { unit = "m" })
end

local function utf16(text, format)
  return (
    text:gsub(utf8.charpattern, function(character)
      return string.pack(format, utf8.codepoint(character))
    end)
  )
end

local function as_text(clip)
  local path = support.folder() .. "/saved.bvh"
  sinew.save(path, clip)
  return support.read(path)
end

-- Rewrites our own Y-up centimetre file in another unit, and with Z up if asked.
local function converted(text, factor, z_up)
  local function vector(x, y, z)
    x, y, z = x * factor, y * factor, z * factor
    return z_up and ("%f %f %f"):format(x, -z, y) or ("%f %f %f"):format(x, y, z)
  end
  text = text:gsub("OFFSET (%S+) (%S+) (%S+)", function(...)
    return "OFFSET " .. vector(...)
  end)
  return (
    text
      :gsub("Zrotation Xrotation Yrotation", z_up and "Yrotation Xrotation Zrotation" or "%0")
      :gsub("\n([-%d]%S+) (%S+) (%S+)([^\n]*)", function(x, y, z, angles)
        angles = z_up
            and angles:gsub(" (%S+)( %S+ %S+)", function(first, others)
              return " " .. -tonumber(first) .. others
            end)
          or angles
        return "\n" .. vector(x, y, z) .. angles
      end)
  )
end

describe("reading BVH", function()
  for variant, text in pairs {
    plain = ARM,
    ["CRLF and a byte-order mark"] = "\u{feff}" .. ARM:gsub("\n", "\r\n"),
    ["CR line ends"] = ARM:gsub("\n", "\r"),
    ["UTF-16"] = utf16("\u{feff}" .. ARM, "<I2"),
    ["big-endian UTF-16 with no mark"] = utf16(ARM, ">I2"),
    ["Windows-1252"] = ARM:gsub("É", "\xc9"),
    ["decimal commas"] = ARM:gsub("%.", ","),
    ["lower-case keywords"] = ARM:gsub("%u%u+", string.lower),
    ["blank lines and braces on the line before"] = ARM:gsub("\n%s*{", " {"):gsub("\n", " \n\n"),
    ["a wrong frame count"] = ARM:gsub("Frames: 2", "Frames: 7"),
    ["frames wrapped over lines"] = ARM:gsub("\n1 0 0 ", "\n1 0 0\n"),
  } do
    it("takes " .. variant, function()
      local clip = load_text(text).clips.take
      assert.equal(0.5, clip.duration)
      near({ 1, 2.5, 0 }, clip:sample(0):position "rig:Élbow")
      near({ 1, 0, 2.5 }, clip:sample(0.5):position "rig:Élbow")
      near({ 1, 0, 0 }, clip:sample(0):position "Upper arm")
    end)
  end

  it("keeps the OFFSET when the position channels are always zero", function()
    near({ 9, 9, 9 }, load_text((ARM:gsub("\n1 0 0", "\n0 0 0"))).clips[1]:sample(0):position(1))
  end)

  for message, text in pairs {
    ["take.bvh:1: expected HIERARCHY"] = "",
    ["take.bvh:8: expected three numbers after OFFSET, not 'two'"] = ARM:gsub("2%.5", "two"),
    ["take.bvh:9: expected a channel such as"] = ARM:gsub("3 Zrotation", "3 Wrotation"),
    ["take.bvh:15: expected OFFSET, CHANNELS, JOINT, End Site or '}', not 'MOTION'"] = ARM:gsub("}\nMOTION", "MOTION"),
    ["take.bvh:18: Frame Time must be"] = ARM:gsub("0%.5", "0"),
    ["take.bvh:19: expected a number, not 'nan'"] = ARM:gsub("\n1 0 0 0", "\n1 0 0 nan"),
    ["take.bvh:20: this frame has 7 values, but the hierarchy has 9 channels"] = ARM:sub(1, -6),
    ["take.bvh:20: the frames mix decimal points with decimal commas"] = ARM:gsub("90%.0", "90,0", 1),
    ["the header promises 2 frames"] = ARM:match "^.*0%.5\n",
    ["nest deeper than the limit"] = "HIERARCHY\nROOT a {\n" .. ("JOINT b {\n"):rep(600),
    ["not a text file"] = "HIERARCHY\n\0\1\2 ROOT",
  } do
    it("refuses with: " .. message, function()
      fails(message, load_text, text)
    end)
  end

  it("renames a second joint of one name, and says so", function()
    local model = load_text((ARM:gsub("rig:Élbow", "Upper arm")))
    assert.same({ "Upper arm", "Upper arm_2" }, model.skeleton.joints)
    support.contains(model.source.warnings[1], "renamed 'Upper arm_2'")
  end)
end)

describe("guessing", function()
  local walk = as_text(mannequin.clips.walk)

  for unit, metres in pairs { m = 1, dm = 0.1, cm = 0.01, mm = 0.001, inch = 0.0254, ft = 0.3048, cmu = 0.056444 } do
    for _, up in ipairs { "y", "z" } do
      it(("finds %s with %s up"):format(unit, up), function()
        local model = load_text(converted(walk, 0.01 / metres, up == "z"), {})
        assert.same({ unit, up }, { model.source.unit_name, model.source.up })
        support.below(1e-3, support.pose_gap(model.clips[1]:sample(0.4), mannequin.clips.walk:sample(0.4)))
      end)
    end
  end

  it("leaves a body lying on the floor, with its feet at the origin", function()
    local pose = mannequin.skeleton:t_pose()
    pose:set_rotation("Hips", sinew.quat.from_axis_angle({ 1, 0, 0 }, math.pi / 2)):set_position("Hips", { 0, 0.15, 1 })
    assert.equal("y", load_text(as_text(sinew.bake { poses = { pose } }), {}).source.up)
  end)

  it("scales a body that fits no unit, and warns", function()
    local model = load_text(converted(walk, 0.25), {})
    near(1.75, model.skeleton.height, 0.01)
    support.contains(model.source.warnings[1], "fits no usual unit")
  end)

  it("gives way to an override", function()
    local hips = mannequin.clips.walk:sample(0.4):position "Hips" * 2
    near({ hips.x, hips.z, -hips.y }, load_text(walk, { unit = 0.02, up = "z" }).clips[1]:sample(0.4):position "Hips")
    fails("did you mean 'inch'?", load_text, walk, { unit = "inches" })
  end)
end)

describe("a leading T-pose", function()
  local poses = support.frames(mannequin.clips.walk, 60)
  table.insert(poses, 1, mannequin.skeleton:t_pose())
  local clip = load_text(as_text(sinew.bake { poses = poses }), {}).clips[1]

  it("is found, and kept in the clip", function()
    assert.is_true(clip.has_t_pose)
    assert.is_false(clip:trim(1 / 60).has_t_pose)
    support.below(1e-4, support.pose_gap(clip:sample(0), poses[1]))
  end)

  it("is never shown by a controller, on any lap", function()
    sinew.reset()
    local hero = sinew.character { controller = sinew.controller { states = { only = { play = clip } } } }
    for _ = 1, 200 do
      support.below(1.1, hero.pose:position("LeftHand").y)
      sinew.step()
    end
    near(1.4 * 200 / 60, hero.position.z, 0.02)
  end)
end)

describe("writing", function()
  local skeleton = sinew.skeleton { { name = '=1+1,"x"' }, { name = "a {b}\nc", parent = '=1+1,"x"' } }
  local clip = sinew.bake { poses = { skeleton:rest_pose() } }

  it("keeps odd names as text in a trace", function()
    local path = support.folder() .. "/odd.csv"
    sinew.save(path, clip)
    support.contains(support.read(path), [[time,"'=1+1,""x"".x",]])
  end)

  it("keeps them from breaking a BVH file", function()
    assert.same({ '=1+1,"x"', "a _b__c" }, load_text(as_text(clip)).skeleton.joints)
  end)

  it("names the file that it cannot write, and leaves nothing behind", function()
    local folder = support.folder()
    fails("missing/a.bvh: cannot write: No such file", sinew.save, folder .. "/missing/a.bvh", clip)
    fails("cannot write a .xyz file", sinew.save, folder .. "/a.xyz", clip)
    assert.same({}, support.list(folder))
  end)
end)
