// Depth alone is written, with the holes of a cut-out texture.

in vec2 texture_place;

uniform sampler2D picture;
uniform int surface;
uniform float cutoff;

void main() {
  if (surface == 2 && cutoff > 0.0 && texture(picture, texture_place).a < cutoff) discard;
}
