/* Finding the humanoid in a skeleton. */
#ifndef SINEW_ANIM_HUMANOID_H
#define SINEW_ANIM_HUMANOID_H

#include "anim/data.h"

/* Fills the skeleton's roles and counterparts. `given` roles, unless NULL, are taken if they make a body.
 * Finding no humanoid is no failure. */
bool sn_humanoid_find(sn_skeleton *skeleton, const int *given, sn_error *error);

/* The feet and hands of a skeleton whose names say nothing, from its branches and bone lengths.
 * `rest` holds world transforms. Entries that it cannot find are left alone. */
bool sn_humanoid_find_ends_by_shape(const sn_skeleton *skeleton, const sn_transform *rest, int feet[2],
                                    int hands[2], sn_error *error);

/* The lowest joint that both descend from, or SN_NO_JOINT. */
int sn_common_ancestor(const sn_skeleton *skeleton, int a, int b);
/* From the ankle to the hip along the bones of the left leg, in the T-pose. */
float sn_leg_length(const sn_skeleton *skeleton);
/* The highest joint of the trunk that has a role. */
int sn_trunk_top(const sn_skeleton *skeleton);

#endif
