#ifndef SINEW_SYNTH_CONTACTS_H
#define SINEW_SYNTH_CONTACTS_H

#include "synth/edit.h"

/* The joint behind the contact bit 1 << point. A foot with no toe stands in for it. */
int sn_contact_joint(const sn_skeleton *skeleton, int point);
/* Flips `bit` through each inner run of fewer than `shortest` frames in which it is `set`. */
void sn_flags_flip_short_runs(uint8_t *flags, int count, unsigned bit, bool set, double shortest);

#endif
