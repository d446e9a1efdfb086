#ifndef SINEW_GFX_TEXTURE_H
#define SINEW_GFX_TEXTURE_H

#include "skin/mesh_data.h"

/* Binds a material's texture to the active unit, decoding it on first use. False if it has none that works.
 */
bool gfx_texture_bind(const sn_material *material);

#endif
