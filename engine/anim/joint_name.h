/* What a joint's name says about it, across the naming habits of common tools. */
#ifndef SINEW_ANIM_JOINT_NAME_H
#define SINEW_ANIM_JOINT_NAME_H

#include "sinew/skeleton.h"

enum { SN_NO_SIDE = -1 };

typedef struct sn_joint_name {
  char stem[SN_MAX_NAME_BYTES + 1]; /* lower-case letters and digits, without namespace or side */
  int side;                         /* SN_LEFT, SN_RIGHT or SN_NO_SIDE */
  int counterpart;                  /* the joint with this stem on the other side; itself if none */
  bool helper;                      /* a control, an IK target, a twist bone or an end marker */
} sn_joint_name;

/* An entry for each joint; release with free. */
sn_joint_name *sn_joint_names_parse(const sn_skeleton *skeleton, sn_error *error);
/* True if the stem contains any of the space-separated words. */
bool sn_joint_name_has(const sn_joint_name *name, const char *words);

#endif
