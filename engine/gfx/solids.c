#include "gfx/solids.h"

#include "gfx/texture.h"

/* The values of `surface` in solid.frag. */
enum { PLAIN, VERTEX_COLORS, TEXTURED, PAINTED };

gfx_solid_program gfx_solid_program_of(GLuint id) {
  glUseProgram(id);
  glUniform1i(glGetUniformLocation(id, "shadow_map"), GFX_SHADOW_UNIT);
  glUniform1i(glGetUniformLocation(id, "palette"), GFX_PALETTE_UNIT);
  return (gfx_solid_program){id,
                             glGetUniformLocation(id, "placement"),
                             glGetUniformLocation(id, "capsule_length"),
                             glGetUniformLocation(id, "first_bone"),
                             glGetUniformLocation(id, "skinning"),
                             glGetUniformLocation(id, "painted_bone"),
                             glGetUniformLocation(id, "color"),
                             glGetUniformLocation(id, "surface"),
                             glGetUniformLocation(id, "cutoff")};
}

void gfx_solids_open(gfx_solids *solids) {
  glGenBuffers(1, &solids->palette_buffer);
  glGenBuffers(1, &solids->point_buffer);
  glGenTextures(1, &solids->palette_texture);
  solids->capsule = gfx_capsule_geometry();
  solids->cube = gfx_box_geometry(false);
  solids->wedge = gfx_box_geometry(true);
}

void gfx_solids_upload(const gfx_solids *solids, const gfx_draw_list *list) {
  glBindBuffer(GL_ARRAY_BUFFER, solids->point_buffer);
  glBufferData(GL_ARRAY_BUFFER, (GLsizeiptr)(list->used.points * sizeof(vec3s)), list->points,
               GL_STREAM_DRAW);
  if (!list->used.matrices) return;
  glBindBuffer(GL_TEXTURE_BUFFER, solids->palette_buffer);
  glBufferData(GL_TEXTURE_BUFFER, (GLsizeiptr)(list->used.matrices * sizeof(sn_affine)), list->matrices,
               GL_STREAM_DRAW);
  glActiveTexture(GL_TEXTURE0 + GFX_PALETTE_UNIT);
  glBindTexture(GL_TEXTURE_BUFFER, solids->palette_texture);
  glTexBuffer(GL_TEXTURE_BUFFER, GL_RGBA32F, solids->palette_buffer);
  glActiveTexture(GL_TEXTURE0);
}

static void set_color(const gfx_solid_program *program, gfx_color color) {
  glUniform4f(program->color, sn_linear_from_srgb(color.r), sn_linear_from_srgb(color.g),
              sn_linear_from_srgb(color.b), color.a);
}

static void set_surface(const gfx_solid_program *program, const gfx_item *item) {
  const sn_mesh *mesh = item->mesh;
  const sn_material *material = &mesh->material;
  int surface = item->painted_joint != SN_NO_JOINT ? PAINTED
                : item->color.r >= 0               ? PLAIN
                : gfx_texture_bind(material)       ? TEXTURED
                                                   : VERTEX_COLORS;
  glUniform1i(program->surface, surface);
  glUniform1ui(program->painted_bone, (GLuint)sn_mesh_find_bone(mesh, item->painted_joint));
  /* What a file would have blended is cut out instead, which needs no sorting. */
  glUniform1f(program->cutoff, material->alpha == SN_OPAQUE
                                   ? -1
                                   : (material->alpha == SN_CUT_OUT ? material->cutoff : 0.3f) /
                                         fmaxf(material->color[3], 1e-6f));
  if (surface == PLAIN)
    set_color(program, item->color);
  else
    glUniform4f(program->color, material->color[0], material->color[1], material->color[2], item->color.a);
}

static void draw_mesh(const gfx_solids *solids, const gfx_solid_program *program, const gfx_item *item) {
  gfx_geometry *geometry = gfx_mesh_geometry(item->mesh);
  if (!geometry) return;
  sn_affine identity = sn_affine_from_transform(sn_transform_identity());
  glUniformMatrix3x4fv(program->placement, 1, GL_FALSE, identity.rows[0]);
  glUniform1f(program->capsule_length, 0);
  glUniform1i(program->first_bone, item->on_cpu ? -1 : (GLint)item->first);
  glUniform1i(program->skinning, (GLint)item->skinning);
  set_surface(program, item);
  gfx_geometry_set_points(geometry, item->has_points ? solids->point_buffer : 0, item->first_point);
  /* Culling would hide a mirrored mesh, and the far side of a cape. */
  if (item->color.a >= 1 && (item->mesh->material.double_sided || item->mirrored)) glDisable(GL_CULL_FACE);
  gfx_geometry_draw(geometry);
  glEnable(GL_CULL_FACE);
}

void gfx_solids_draw(const gfx_solids *solids, const gfx_solid_program *program, const gfx_item *item) {
  if (item->kind == GFX_MESH) {
    draw_mesh(solids, program, item);
    return;
  }
  vec3s axis = v3_sub(item->to, item->from);
  bool is_box = item->kind != GFX_CAPSULE;
  sn_affine placement =
      is_box ? item->box
             : sn_affine_from_transform((sn_transform){sn_quat_between(v3_axis(1), axis), item->from,
                                                       glms_vec3_broadcast(item->size)});
  glUniformMatrix3x4fv(program->placement, 1, GL_FALSE, placement.rows[0]);
  glUniform1f(program->capsule_length, is_box ? 0 : v3_length(axis) / item->size);
  glUniform1i(program->first_bone, -1);
  glUniform1i(program->surface, PLAIN);
  set_color(program, item->color);
  gfx_geometry_draw(item->kind == GFX_WEDGE ? &solids->wedge : is_box ? &solids->cube : &solids->capsule);
}
