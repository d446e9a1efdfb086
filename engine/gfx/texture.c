#include "gfx/texture.h"

#include <glad/gl.h>
#include <stb/stb_image.h>
#include <stdlib.h>

enum { LARGEST_SIDE = 16384 };

static void release_texture(void *copy) {
  glDeleteTextures(1, copy);
  free(copy);
}

/* 0 for a picture that cannot be decoded. */
static GLuint upload(const sn_image *image) {
  int width, height;
  GLuint texture = 0;
  if (!stbi_info_from_memory(image->bytes, (int)image->size, &width, &height, NULL) || width > LARGEST_SIDE ||
      height > LARGEST_SIDE)
    return 0;
  unsigned char *pixels = stbi_load_from_memory(image->bytes, (int)image->size, &width, &height, NULL, 4);
  if (!pixels) return 0;
  glGenTextures(1, &texture);
  glBindTexture(GL_TEXTURE_2D, texture);
  glTexImage2D(GL_TEXTURE_2D, 0, GL_SRGB8_ALPHA8, width, height, 0, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
  glGenerateMipmap(GL_TEXTURE_2D);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
  stbi_image_free(pixels);
  return texture;
}

bool gfx_texture_bind(const sn_material *material) {
  static const GLint wraps[] = {
      [SN_REPEAT] = GL_REPEAT, [SN_CLAMP] = GL_CLAMP_TO_EDGE, [SN_MIRROR] = GL_MIRRORED_REPEAT};
  sn_image *image = material->texture;
  if (image && !image->uploaded.copy) {
    GLuint *texture = malloc(sizeof *texture);
    if (texture) *texture = upload(image);
    image->uploaded = (sn_upload){texture, release_texture};
  }
  GLuint texture = image && image->uploaded.copy ? *(GLuint *)image->uploaded.copy : 0;
  if (!texture) return false;
  glBindTexture(GL_TEXTURE_2D, texture);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, wraps[material->wrap[0]]);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, wraps[material->wrap[1]]);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, material->blocky ? GL_NEAREST : GL_LINEAR);
  return true;
}
