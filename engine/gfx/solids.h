/* Drawing one lit thing: a mesh, a capsule, a box or a wedge. */
#ifndef SINEW_GFX_SOLIDS_H
#define SINEW_GFX_SOLIDS_H

#include "gfx/draw_list.h"
#include "gfx/geometry.h"

enum { GFX_SHADOW_UNIT = 1, GFX_PALETTE_UNIT };

typedef struct gfx_solid_program {
  GLuint id;
  GLint placement, capsule_length, first_bone, skinning, painted_bone, color, surface, cutoff;
} gfx_solid_program;

typedef struct gfx_solids {
  gfx_solid_program lit, depth;
  gfx_geometry capsule, cube, wedge;
  GLuint palette_buffer, palette_texture, point_buffer;
} gfx_solids;

gfx_solid_program gfx_solid_program_of(GLuint id);
/* All but its programs. */
void gfx_solids_open(gfx_solids *solids);
/* Sends a frame's palettes and its vertices from the CPU. */
void gfx_solids_upload(const gfx_solids *solids, const gfx_draw_list *list);
/* The program must be in use. */
void gfx_solids_draw(const gfx_solids *solids, const gfx_solid_program *program, const gfx_item *item);

#endif
