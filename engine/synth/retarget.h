/* Between the files of retargeting. */
#ifndef SINEW_SYNTH_RETARGET_H
#define SINEW_SYNTH_RETARGET_H

#include "sinew/retarget.h"
#include "synth/edit.h"

/* As sn_joint_map. `same_rig` tells whether local rotations carry over as they are. */
bool sn_match_joints(const sn_skeleton *from, const sn_skeleton *to, const int *given, int *map,
                     bool *same_rig, sn_error *error);

/* These change a humanoid's pose to suit the humanoid pose that it was copied from. */
void sn_follow_ends(const sn_pose *source, sn_pose *pose);
/* `floor` is the height of the source's. The pose ends up on y = 0. */
void sn_match_foot_heights(const sn_pose *source, float floor, sn_pose *pose);
void sn_keep_hands_out(const sn_pose *source, sn_pose *pose);

#endif
