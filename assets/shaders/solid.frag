in vec3 world_position;
in vec3 world_normal;

uniform vec4 color; // sRGB

out vec4 result;

void main() {
  vec3 normal = normalize(world_normal), to_eye = eye.xyz - world_position, view = normalize(to_eye);
  float facing_sun = dot(normal, sun.xyz), visibility = sun_visibility(world_position, normal);
  float direct = max(facing_sun, 0.0) * visibility;
  // A fill from the camera keeps the shape readable on the side away from the sun.
  float facing_eye = max(dot(normal, view), 0.0);
  vec3 light = SUNLIGHT * direct + mix(BOUNCE, SKYLIGHT, normal.y * 0.5 + 0.5) * (0.6 + (1.05 - 0.5 * direct) * facing_eye);
  float shine = pow(max(dot(normal, normalize(sun.xyz + view)), 0.0), 48.0) * 0.22 * direct;
  float rim = pow(1.0 - facing_eye, 4.0) * 0.12;
  vec3 lit = to_linear(color.rgb) * light + SUNLIGHT * shine + SKYLIGHT * rim;
  result = vec4(to_display(add_haze(lit, length(to_eye))), color.a);
}
