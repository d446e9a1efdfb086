/* What the clip editors share. */
#ifndef SINEW_SYNTH_EDIT_H
#define SINEW_SYNTH_EDIT_H

#include "anim/data.h"
#include "sinew/edit.h"

bool sn_clip_check_span(const sn_clip *clip, sn_span span, sn_error *error);
/* Never a leading T-pose. */
int sn_clip_nearest_motion_frame(const sn_clip *clip, double time);
/* Puts the joints above the root at rest without moving the rest of the body, so that travel lives in one
 * joint and blends as one. */
void sn_pose_gather_at_root(sn_pose *pose);
/* Moves some frames of an unfinished clip. */
void sn_clip_place_frames(sn_clip *clip, int first, int last, sn_transform placement);
/* An unfinished copy from frame `first` on, each frame relative to its facing frame. */
sn_clip *sn_clip_frames_in_place(const sn_clip *clip, int first, sn_error *error);

#endif
