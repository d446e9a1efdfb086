#include "gfx/solids.h"

#include "gfx/texture.h"

/* The values of `surface` in solid.frag. */
enum { PLAIN, VERTEX_COLORS, TEXTURED, PAINTED };
enum { MOST_INSTANCES = 2048 };

gfx_solid_program gfx_solid_program_of(GLuint id) {
  glUseProgram(id);
  glUniform1i(glGetUniformLocation(id, "shadow_map"), GFX_SHADOW_UNIT);
  glUniform1i(glGetUniformLocation(id, "palette"), GFX_PALETTE_UNIT);
  return (gfx_solid_program){id,
                             glGetUniformLocation(id, "placement"),
                             glGetUniformLocation(id, "capsule_length"),

                             glGetUniformLocation(id, "row_gap"),
                             glGetUniformLocation(id, "skinning"),
                             glGetUniformLocation(id, "painted_bone"),

                             glGetUniformLocation(id, "surface"),
                             glGetUniformLocation(id, "cutoff")};
}

void gfx_solids_open(gfx_solids *solids) {
  glGenBuffers(1, &solids->palette_buffer);
  glGenBuffers(1, &solids->point_buffer);
  glGenBuffers(1, &solids->instance_buffer);
  glGenTextures(1, &solids->palette_texture);
  solids->capsule = gfx_capsule_geometry();
  solids->cube = gfx_box_geometry(false);
  solids->wedge = gfx_box_geometry(true);
}

void gfx_solids_upload(const gfx_solids *solids, const gfx_draw_list *list) {
  glBindBuffer(GL_ARRAY_BUFFER, solids->point_buffer);
  glBufferData(GL_ARRAY_BUFFER, (GLsizeiptr)(list->used.points * sizeof(vec3s)), list->points,
               GL_STREAM_DRAW);
  if (!list->used.rows) return;
  glBindBuffer(GL_TEXTURE_BUFFER, solids->palette_buffer);
  glBufferData(GL_TEXTURE_BUFFER, (GLsizeiptr)(list->used.rows * sizeof *list->rows), list->rows,
               GL_STREAM_DRAW);
  glActiveTexture(GL_TEXTURE0 + GFX_PALETTE_UNIT);
  glBindTexture(GL_TEXTURE_BUFFER, solids->palette_texture);
  glTexBuffer(GL_TEXTURE_BUFFER, GL_RGBA32F, solids->palette_buffer);
  glActiveTexture(GL_TEXTURE0);
}

static gfx_instance instance_of(const gfx_item *item) {
  const float *own = item->mesh && (item->painted_joint != SN_NO_JOINT || item->color.r < 0)
                         ? item->mesh->material.color
                         : NULL;
  gfx_color color = item->color;
  return (gfx_instance){{own ? own[0] : sn_linear_from_srgb(color.r),
                         own ? own[1] : sn_linear_from_srgb(color.g),
                         own ? own[2] : sn_linear_from_srgb(color.b), color.a},
                        item->mesh && !item->on_cpu ? (int32_t)item->first : -1};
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
}

static bool is_in(const gfx_pass *pass, const gfx_item *item) {
  return item->kind <= GFX_WEDGE && item->on_top == pass->on_top && (item->color.a < 1) == pass->see_through;
}

static bool go_together(const gfx_item *a, const gfx_item *b) {
  return a->mesh == b->mesh && !a->has_points && !b->has_points && a->skinning == b->skinning &&
         a->painted_joint == b->painted_joint && a->mirrored == b->mirrored && a->row_gap == b->row_gap &&
         (a->color.r < 0) == (b->color.r < 0);
}

/* Morphs, and the methods that blend rotations, can take a vertex outside the bounds. */
static bool is_hidden(const gfx_draw_list *list, const gfx_pass *pass, const gfx_item *item,
                      const vec4s *balls) {
  return balls && !item->has_points && item->skinning <= SN_SKIN_RIGID &&
         !gfx_may_see(pass->frustum, balls, list->rows + item->first, (size_t)item->row_gap,
                      item->mesh->bone_count);
}

/* Draws a mesh and those that go with it. Returns the item after them. */
static const gfx_item *draw_meshes(const gfx_solids *solids, const gfx_draw_list *list, const gfx_pass *pass,
                                   const gfx_item *item, gfx_counts *counts) {
  gfx_geometry *geometry = gfx_mesh_geometry(item->mesh);
  if (!geometry) return item + 1;
  gfx_instance instances[MOST_INSTANCES];
  int count = 0;
  const gfx_item *next = item, *end = list->items + list->used.items;
  for (; next < end && count < MOST_INSTANCES && (next == item || go_together(item, next)); next++) {
    if (!is_in(pass, next)) continue;
    if (is_hidden(list, pass, next, geometry->balls))
      counts->culled++;
    else
      instances[count++] = instance_of(next);
  }
  if (!count) return next;
  sn_affine identity = sn_affine_from_transform(sn_transform_identity());
  glUniformMatrix3x4fv(pass->program->placement, 1, GL_FALSE, identity.rows[0]);
  glUniform1f(pass->program->capsule_length, 0);
  glUniform1i(pass->program->skinning, (GLint)item->skinning);
  glUniform1i(pass->program->row_gap, item->row_gap);
  set_surface(pass->program, item);
  gfx_geometry_set_points(geometry, item->has_points ? solids->point_buffer : 0, item->first_point);
  /* Culling would hide a mirrored mesh, and the far side of a cape. */
  if (item->color.a >= 1 && (item->mesh->material.double_sided || item->mirrored)) glDisable(GL_CULL_FACE);
  gfx_geometry_draw(geometry, instances, count, solids->instance_buffer);
  glEnable(GL_CULL_FACE);
  counts->drawn += count;
  counts->calls++;
  return next;
}

static void draw_shape(const gfx_solids *solids, const gfx_solid_program *program, const gfx_item *item) {
  vec3s axis = v3_sub(item->to, item->from);
  bool is_box = item->kind != GFX_CAPSULE;
  sn_affine placement =
      is_box ? item->box
             : sn_affine_from_transform((sn_transform){sn_quat_between(v3_axis(1), axis), item->from,
                                                       glms_vec3_broadcast(item->size)});
  glUniformMatrix3x4fv(program->placement, 1, GL_FALSE, placement.rows[0]);
  glUniform1f(program->capsule_length, is_box ? 0 : v3_length(axis) / item->size);
  glUniform1i(program->surface, PLAIN);
  gfx_instance instance = instance_of(item);
  gfx_geometry_draw(item->kind == GFX_WEDGE ? &solids->wedge
                    : is_box                ? &solids->cube
                                            : &solids->capsule,
                    &instance, 1, 0);
}

void gfx_solids_draw(const gfx_solids *solids, const gfx_draw_list *list, const gfx_pass *pass,
                     gfx_counts *counts) {
  for (size_t n = 0; n < list->used.items;) {
    const gfx_item *item = &list->items[n++];
    if (!is_in(pass, item)) continue;
    if (item->mesh)
      n = (size_t)(draw_meshes(solids, list, pass, item, counts) - list->items);
    else
      draw_shape(solids, pass->program, item);
  }
}
