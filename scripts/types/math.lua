---@meta
-- Vectors, rotations and springs, which are written in C.

---@class sinew.core
local core = {}

---A vector, which never changes. Wherever one is asked for, `{ x, y, z }` will do.
---@class sinew.Vec3
---@field x number
---@field y number
---@field z number
---@operator add(sinew.Vec3): sinew.Vec3
---@operator sub(sinew.Vec3): sinew.Vec3
---@operator mul(number|sinew.Vec3): sinew.Vec3
---@operator div(number): sinew.Vec3
---@operator unm: sinew.Vec3
local Vec3 = {}

---Makes a vector: from three numbers, from a table of them, or zero from nothing.
---@param x? number|sinew.Vec3|number[]
---@param y? number
---@param z? number
---@return sinew.Vec3
function core.vec3(x, y, z) end

---@return number
function Vec3:length() end

---@param other sinew.Vec3
---@return number
function Vec3:distance(other) end

---@param other sinew.Vec3
---@return number
function Vec3:dot(other) end

---@param other sinew.Vec3
---@return sinew.Vec3
function Vec3:cross(other) end

---@param other sinew.Vec3
---@return number # radians, 0 to pi
function Vec3:angle_to(other) end

---@return number # the yaw that faces this way: 0 for +Z, pi/2 for +X
function Vec3:yaw() end

---@return sinew.Vec3 # of length 1; zero stays zero
function Vec3:normalized() end

---@return sinew.Vec3 # with y set to 0
function Vec3:flat() end

---@param other sinew.Vec3
---@param t number
---@return sinew.Vec3
function Vec3:lerp(other, t) end

---@return number x, number y, number z
function Vec3:unpack() end

---A rotation, which never changes. `a * b` is b and then a; `q * v` turns a vector.
---@class sinew.Quat
---@field x number
---@field y number
---@field z number
---@field w number
---@operator mul(sinew.Quat): sinew.Quat
---@operator mul(sinew.Vec3): sinew.Vec3
---@operator unm: sinew.Quat
local Quat = {}

---Three of X, Y and Z with no two alike in a row. As in BVH, "ZXY" with angles a, b, c is Rz(a) Rx(b) Ry(c).
---@alias sinew.EulerOrder string

---@class sinew.quat
---@overload fun(x?: number, y?: number, z?: number, w?: number): sinew.Quat
core.quat = {}

---Normalises four components; with none it is no rotation. `sinew.quat(...)` is the same.
---@param x? number
---@param y? number
---@param z? number
---@param w? number
---@return sinew.Quat
function core.quat.new(x, y, z, w) end

---@param a number radians about the order's first axis
---@param b number
---@param c number
---@param order? sinew.EulerOrder "YXZ" by default: yaw, pitch, roll
---@return sinew.Quat
function core.quat.from_euler(a, b, c, order) end

---@param axis sinew.Vec3
---@param angle number
---@return sinew.Quat
function core.quat.from_axis_angle(axis, angle) end

---@param rows number[][] three rows of three, for column vectors
---@return sinew.Quat
function core.quat.from_matrix(rows) end

---@param yaw number radians about +Y
---@return sinew.Quat
function core.quat.from_yaw(yaw) end

---The smallest rotation from one direction to another.
---@param from sinew.Vec3
---@param to sinew.Vec3
---@return sinew.Quat
function core.quat.between(from, to) end

---Takes +Z to `forward`, and +Y as near to `up` as that allows.
---@param forward sinew.Vec3
---@param up? sinew.Vec3
---@return sinew.Quat
function core.quat.look(forward, up) end

---A Catmull-Rom spline from `from` to `to`.
---@param before sinew.Quat
---@param from sinew.Quat
---@param to sinew.Quat
---@param after sinew.Quat
---@param t number
---@return sinew.Quat
function core.quat.spline(before, from, to, after, t) end

---A cubic Bezier curve on the sphere.
---@param from sinew.Quat
---@param control1 sinew.Quat
---@param control2 sinew.Quat
---@param to sinew.Quat
---@param t number
---@return sinew.Quat
function core.quat.bezier(from, control1, control2, to, t) end

---At gimbal lock the third angle is 0.
---@param order? sinew.EulerOrder
---@return number a, number b, number c
function Quat:to_euler(order) end

---@return sinew.Vec3 axis, number angle # 0 to pi
function Quat:to_axis_angle() end

---@return number[][] rows
function Quat:to_matrix() end

---@return sinew.Quat
function Quat:inverse() end

---By the shorter arc.
---@param to sinew.Quat
---@param t number
---@return sinew.Quat
function Quat:nlerp(to, t) end

---By the shorter arc, at a constant rate.
---@param to sinew.Quat
---@param t number
---@return sinew.Quat
function Quat:slerp(to, t) end

---Splits into `swing * twist`, where the twist is about the axis.
---@param axis sinew.Vec3
---@return sinew.Quat swing, sinew.Quat twist
function Quat:swing_twist(axis) end

---@param other sinew.Quat
---@return number # radians, 0 to pi
function Quat:angle_to(other) end

---@return number x, number y, number z, number w
function Quat:unpack() end

---One exact step of a critically damped spring.
---@generic T: number|sinew.Vec3|sinew.Quat
---@param value T
---@param velocity? number|sinew.Vec3 nil for at rest; angular for a rotation
---@param goal T
---@param halflife number seconds to cover half of the way from rest
---@param dt number
---@return T value, number|sinew.Vec3 velocity
function core.spring(value, velocity, goal, halflife, dt) end

---@param angle number
---@return number # the same angle, from -pi to pi
function core.wrap_angle(angle) end
