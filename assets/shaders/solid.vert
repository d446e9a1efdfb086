// Meshes, skinned by linear blending, and plain shapes.

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec4 weights[2];
layout(location = 4) in uvec4 bones[2];

uniform samplerBuffer palette; // three rows a bone
uniform int first_bone;        // negative for a shape
uniform mat3x4 placement;      // a shape's rows
uniform float capsule_length;  // in radii

out vec3 world_position;
out vec3 world_normal;
invariant gl_Position;

mat3x4 bone_matrix(uint bone) {
  int row = 3 * (first_bone + int(bone));
  return mat3x4(texelFetch(palette, row), texelFetch(palette, row + 1), texelFetch(palette, row + 2));
}

mat3x4 blend_four(vec4 weight, uvec4 bone) {
  return weight.x * bone_matrix(bone.x) + weight.y * bone_matrix(bone.y) + weight.z * bone_matrix(bone.z) +
         weight.w * bone_matrix(bone.w);
}

void main() {
  mat3x4 rows = placement;
  if (first_bone >= 0) {
    rows = blend_four(weights[0], bones[0]);
    if (weights[1].x > 0.0) rows += blend_four(weights[1], bones[1]);
  }
  world_position = vec4(position + vec3(0.0, capsule_length * weights[0].x, 0.0), 1.0) * rows;
  // The cofactor matrix keeps normals right under any scale.
  world_normal = normal * mat3(cross(rows[1].xyz, rows[2].xyz), cross(rows[2].xyz, rows[0].xyz),
                               cross(rows[0].xyz, rows[1].xyz));
  gl_Position = view_projection * vec4(world_position, 1.0);
}
