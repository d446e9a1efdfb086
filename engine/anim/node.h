/* The insides of animators and their nodes. */
#ifndef SINEW_ANIM_NODE_H
#define SINEW_ANIM_NODE_H

#include "anim/motion.h"
#include "sinew/crowd.h"

enum { SN_MOST_FADES = 6 };

/* Blocks of the size of a pose, which a node may borrow from its animator. */
typedef enum sn_buffer {
  SN_STILL,  /* a pose node's pose */
  SN_MASK,   /* a layer's factors, in position[0] */
  SN_OFFSET, /* of an inertialization, with rotation vectors in the first three components */
  SN_DRIFT,  /* the offset's velocity */
  SN_BUFFER_COUNT
} sn_buffer;

struct sn_node {
  sn_animator *animator;
  sn_node *parent, *first, *next; /* a removed node has no animator, and `next` links the spare ones */
  sn_node_kind kind;
  int id, depth;
  int gaits; /* looping clips with a gait, at or below it */
  float weight, rate, travel;
  bool loop, ghost;

  double time;           /* a clip's seconds or a synced blend's cycles, running on through repeats */
  double pace;           /* of `time`, a second */
  bool fresh;            /* not yet advanced, so an event at its very start is still to fire */
  bool finishing;        /* fires events only to the end of this cycle */
  bool silent;           /* has reached that end */
  sn_motion *motion;     /* a clip's */
  sn_motion *reference;  /* an additive layer's */
  sn_root_step velocity; /* a second, over the last step */
  sn_facing correction;  /* added to that */
  sn_block *buffers[SN_BUFFER_COUNT];

  /* Looked up once for all the blocks of a pose. */
  const sn_block *frames[2];
  float between, shown, offset_share, drift_share;

  float fade_elapsed, fade_duration;
  sn_root_step old_velocity; /* that an inertialization starts from */
  bool has_easing;
  sn_easing easing;
  uint8_t ways[]; /* for sn_block_align, against its older siblings */
};

/* What keeps a footstep from coming twice, or not at all, as the lead passes from clip to clip. */
typedef struct sn_footfall {
  const sn_node *leader, *stepper; /* only compared */
  float side, since;
} sn_footfall;

struct sn_animator {
  sn_node **nodes, *spare_nodes; /* the root is the first */
  int node_count;
  sn_block *spare_buffers; /* each starts with the address of the next */
  sn_marks events;
  sn_footfall footfall;
  sn_placement placement, previous_placement;
  sn_pose pose, previous_pose;
  sn_root_step root_step;
  vec3s travel;
  sn_body body;
  bool has_previous, paused, ghost;
};

static inline bool sn_node_is_blend(const sn_node *node) {
  return node->kind == SN_BLEND_NODE || node->kind == SN_SYNCED_NODE;
}
static inline bool sn_node_is_inertial(const sn_node *node) { return node->buffers[SN_OFFSET]; }

static inline sn_root_step sn_root_step_sum(sn_root_step a, float a_share, sn_root_step b, float b_share) {
  return (sn_root_step){{a.ground.x * a_share + b.ground.x * b_share,
                         a.ground.z * a_share + b.ground.z * b_share,
                         a.ground.yaw * a_share + b.ground.yaw * b_share},
                        a.rise * a_share + b.rise * b_share};
}

/* ---- node.c ---- */

sn_node *sn_node_create(sn_animator *animator, sn_node_kind kind, sn_error *error);
void sn_nodes_free(sn_animator *animator);
/* Borrows one if it has none. */
sn_block *sn_node_buffer(sn_node *node, sn_buffer buffer, sn_error *error);
void sn_node_return_buffer(sn_node *node, sn_buffer buffer);
/* How much of a layer shows at a joint in place of what lies under it: none, if it is additive. */
float sn_node_cover(const sn_node *layer, int joint);

/* ---- node_clock.c ---- */

/* With a `dt` of 0 it only brings the clocks that follow others into line. */
void sn_nodes_advance(sn_animator *animator, float dt);
/* The weight of a switch's child, some seconds from now. */
float sn_node_fade_weight(const sn_node *node, float ahead);
/* The node whose clock stands for this one's. */
const sn_node *sn_node_timekeeper(const sn_node *node);
void sn_node_set_phase(sn_node *node, double phase);

/* ---- node_events.c ---- */

typedef struct sn_crossing {
  double from, to; /* seconds of the clip */
  bool fresh, events, footsteps, finishing;
} sn_crossing;

void sn_node_fire(sn_node *clip, sn_crossing crossing);

/* ---- node_pose.c ---- */

/* Finds the frames that would show `ahead` seconds from now, if no weight or rate changed. */
void sn_node_locate(sn_node *node, float ahead);
/* One block of the located pose. Only the pose that is shown should `remember` which way round it blends. */
void sn_node_sample(sn_node *node, int block, bool remember, sn_block *out);
/* Likewise for the children of a located switch that are older than `end`. */
void sn_node_sample_older(sn_node *node, const sn_node *end, int block, bool remember, sn_block *out);
sn_frame_pair sn_node_frames(const sn_node *clip, float ahead);

#endif
