---@meta
-- Skeletons, poses, blending and meshes, which are written in C.

---@class sinew.core
local core = {}

---A joint's name, its index from 1, or a humanoid role such as "hips" or "left_foot".
---@alias sinew.Joint string|integer

---@class sinew.Skeleton
---@field joints string[] the names, parents first; a new list each time
---@field joint_count integer
---@field morphs string[] the names of its meshes' morph targets
---@field height number metres, standing
---@field humanoid? table<string, string> from role to joint name; nil if no pair of legs was found
---@field root integer the joint that carries the body: the hips, or else the first
local Skeleton = {}

---@class sinew.JointDefinition
---@field name string
---@field parent? string an earlier joint
---@field position? sinew.Vec3 at rest, in the parent's space
---@field rotation? sinew.Quat
---@field scale? sinew.Vec3
---@field tip? sinew.Vec3 where the bone of a last joint ends, in its own space

---Sets how many threads share the clocks, poses and palettes of a crowd. No result depends on it.
---@param count? integer 1 to 64; one a processor, up to 8, by default
---@return integer count
function core.set_threads(count) end

---Makes a skeleton.
---@param joints sinew.JointDefinition[]
---@return sinew.Skeleton
function core.skeleton(joints) end

---@param joint sinew.Joint
---@return integer
function Skeleton:index(joint) end

---@param name string
---@return integer? # nil if there is no such joint
function Skeleton:find(name) end

---@param joint sinew.Joint
---@return string
function Skeleton:name(joint) end

---@param joint sinew.Joint
---@return integer?
function Skeleton:parent(joint) end

---@param joint sinew.Joint
---@return sinew.Vec3 # where its bone ends, in its own space; zero if unknown
function Skeleton:tip(joint) end

---@param joint sinew.Joint
---@param ancestor sinew.Joint
---@return boolean # true if the joint is the ancestor or lies below it
function Skeleton:descends(joint, ancestor) end

---@return sinew.Pose # as the file has it, which need not be the shape of a body
function Skeleton:rest_pose() end

---@return sinew.Pose # a humanoid upright at the origin with its arms out; anything else at rest
function Skeleton:t_pose() end

---A weight covers a joint and all below it, down to the next one given. Other joints get 0.
---@param weights table<sinew.Joint, number>|string[] 0 to 1 by joint; a listed name gets 1
---@return sinew.Mask
function Skeleton:mask(weights) end

---@class sinew.Mask
local Mask = {}

---@param joint sinew.Joint
---@return number
function Mask:weight(joint) end

---Positions and rotations are in the pose's own space, which for a sampled pose is the clip's.
---Local ones are in the parent joint's. Setters change the pose and return it.
---@class sinew.Pose
---@field skeleton sinew.Skeleton
local Pose = {}

---@param joint sinew.Joint
---@return sinew.Vec3
function Pose:position(joint) end

---@param joint sinew.Joint
---@return sinew.Quat
function Pose:rotation(joint) end

---@param joint sinew.Joint
---@return sinew.Vec3
function Pose:local_position(joint) end

---@param joint sinew.Joint
---@return sinew.Quat
function Pose:local_rotation(joint) end

---@param joint sinew.Joint
---@return sinew.Vec3
function Pose:local_scale(joint) end

---@param joint sinew.Joint
---@param position sinew.Vec3
---@return sinew.Pose
function Pose:set_position(joint, position) end

---@param joint sinew.Joint
---@param rotation sinew.Quat
---@return sinew.Pose
function Pose:set_rotation(joint, rotation) end

---@param joint sinew.Joint
---@param position sinew.Vec3
---@return sinew.Pose
function Pose:set_local_position(joint, position) end

---@param joint sinew.Joint
---@param rotation sinew.Quat
---@return sinew.Pose
function Pose:set_local_rotation(joint, rotation) end

---@param joint sinew.Joint
---@param scale sinew.Vec3
---@return sinew.Pose
function Pose:set_local_scale(joint, scale) end

---@param joint sinew.Joint
---@param point sinew.Vec3 in the joint's space
---@return sinew.Vec3
function Pose:to_world(joint, point) end

---@param joint sinew.Joint
---@param point sinew.Vec3
---@return sinew.Vec3 # in the joint's space
function Pose:to_local(joint, point) end

---The facing frame: on the ground under the root, turned as the pelvis is.
---@return sinew.Vec3 position, number yaw
function Pose:facing() end

---@return sinew.Pose
function Pose:copy() end

---Copies another pose into this one.
---@param other sinew.Pose
---@return sinew.Pose
function Pose:set(other) end

---Scales and turns the whole pose about the origin, then moves it.
---@param offset sinew.Vec3
---@param turn? number|sinew.Quat a yaw, or any rotation
---@param scale? number
---@return sinew.Pose
function Pose:place(offset, turn, scale) end

---@param morph string|integer
---@return number
function Pose:morph(morph) end

---@param morph string|integer
---@param weight number
---@return sinew.Pose
function Pose:set_morph(morph, weight) end

---The weighted mean of poses. Weights are normalised joint by joint.
---@param inputs { [1]: sinew.Pose, [2]: number?, mask?: sinew.Mask }[]
---@param out? sinew.Pose a pose to write into
---@return sinew.Pose
function core.blend(inputs, out) end

---From one pose to another.
---@param from sinew.Pose
---@param to sinew.Pose
---@param t number
---@param mask? sinew.Mask scales t
---@param out? sinew.Pose
---@return sinew.Pose
function core.mix(from, to, t, mask, out) end

---The additive pose that turns `reference` into `pose`.
---@param pose sinew.Pose
---@param reference sinew.Pose
---@param out? sinew.Pose
---@return sinew.Pose
function core.difference(pose, reference, out) end

---Adds a difference to a pose.
---@param base sinew.Pose
---@param difference sinew.Pose
---@param weight? number
---@param mask? sinew.Mask
---@param out? sinew.Pose
---@return sinew.Pose
function core.add(base, difference, weight, mask, out) end

---@class sinew.Mesh
---@field name string
---@field skeleton sinew.Skeleton
---@field vertex_count integer
---@field triangle_count integer
local Mesh = {}

---@alias sinew.Skinning "linear"|"rigid"|"dual_quaternion"|"spherical"|"centers"

---Morphs and skins every vertex, on the CPU.
---@param pose sinew.Pose
---@param method? sinew.Skinning
---@return sinew.Vec3[] positions, sinew.Vec3[] normals
function Mesh:skin(pose, method) end

---@param pose sinew.Pose
---@param method? sinew.Skinning
---@return sinew.Vec3 low, sinew.Vec3 high
function Mesh:bounds(pose, method) end

---A coarser mesh, with no morph targets.
---@param cell number metres between vertices, roughly
---@return sinew.Mesh
function Mesh:simplified(cell) end

---@param vertex integer
---@return table<string, number> # by joint name
function Mesh:weights(vertex) end

---@param triangle integer
---@return integer a, integer b, integer c # vertices, counter-clockwise from outside
function Mesh:triangle(triangle) end

---A cone with rounded ends.
---@class sinew.Shape
---@field joint sinew.Joint the joint that moves it
---@field from sinew.Vec3
---@field to? sinew.Vec3
---@field radius number
---@field to_radius? number
---@field stretch? sinew.Vec3 factors on the radii along X, Y and Z
---@field blend? number metres over which it melts into the shapes before it

---@class sinew.Sculpture
---@field [integer] sinew.Shape
---@field cell? number metres between vertices; 0.015 by default
---@field softness? number metres over which one joint's skin gives way to the next one's; 0.06 by default
---@field floor? number the surface is cut flat below this height
---@field color? number[] sRGB

---One smooth skinned surface around some shapes, bound to the skeleton in a pose.
---@param pose sinew.Pose
---@param sculpture sinew.Sculpture
---@return sinew.Mesh
function core.sculpt(pose, sculpture) end
