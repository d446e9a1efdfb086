/* Limbs come in pairs: two branches of one joint with the same number of joints and about the same reach.
 * The pair that the other hangs beyond is the legs. */
#include "anim/humanoid.h"
#include "core/fail.h"

typedef struct branch {
  float reach; /* along the bones, from the joint's parent to the farthest tip */
  int size;    /* joints, itself included */
  int next;    /* the child on the way to that tip */
} branch;

typedef struct limb_pair {
  int fork;
  int ends[2];
  float reach;
} limb_pair;

static void measure_branches(const sn_skeleton *skeleton, const sn_transform *rest, branch *branches) {
  for (int j = 0; j < skeleton->joint_count; j++)
    branches[j] = (branch){v3_length(v3_mul(skeleton->joints[j].tip, rest[j].scale)), 1, SN_NO_JOINT};
  for (int j = skeleton->joint_count - 1; j > 0; j--) {
    int parent = sn_parent(skeleton, j);
    if (parent == SN_NO_JOINT) continue;
    branches[j].reach += v3_distance(rest[j].position, rest[parent].position);
    branches[parent].size += branches[j].size;
    if (branches[j].reach < branches[parent].reach) continue;
    branches[parent].reach = branches[j].reach;
    branches[parent].next = j;
  }
}

/* The joint after the two longest bones in a row. */
static int limb_end(const sn_transform *rest, const branch *branches, int top) {
  int end = SN_NO_JOINT;
  float best = 0;
  for (int upper = top; branches[upper].next != SN_NO_JOINT; upper = branches[upper].next) {
    int lower = branches[upper].next, next = branches[lower].next;
    if (next == SN_NO_JOINT) break;
    float shorter = fminf(v3_distance(rest[upper].position, rest[lower].position),
                          v3_distance(rest[lower].position, rest[next].position));
    if (shorter <= best) continue;
    best = shorter;
    end = next;
  }
  return end;
}

/* The longest pair that forks anywhere but at `taken`'s fork or inside its limbs. */
static limb_pair longest_pair(const sn_skeleton *skeleton, const sn_transform *rest, const branch *branches,
                              const limb_pair *taken) {
  limb_pair best = {.fork = SN_NO_JOINT};
  for (int a = 1; a < skeleton->joint_count; a++) {
    int fork = sn_parent(skeleton, a);
    if (fork == SN_NO_JOINT || branches[a].reach <= best.reach) continue;
    if (taken && (fork == taken->fork || sn_common_ancestor(skeleton, a, taken->ends[0]) > taken->fork ||
                  sn_common_ancestor(skeleton, a, taken->ends[1]) > taken->fork))
      continue;
    for (int b = a + 1; b < skeleton->joint_count; b++) {
      if (sn_parent(skeleton, b) != fork || branches[b].size != branches[a].size ||
          fabsf(branches[a].reach - branches[b].reach) > 0.15f * branches[a].reach)
        continue;
      limb_pair pair = {fork, {limb_end(rest, branches, a), limb_end(rest, branches, b)}, branches[a].reach};
      if (pair.ends[0] != SN_NO_JOINT && pair.ends[1] != SN_NO_JOINT) best = pair;
    }
  }
  return best;
}

/* Toes point forward. Without any, the body is taken to face as our own do. */
static vec3s left_direction(const sn_skeleton *skeleton, const sn_transform *rest, const branch *branches,
                            const limb_pair *legs) {
  vec3s up = v3_zero(), forward = v3_zero();
  for (int side = 0; side < 2; side++) {
    int foot = legs->ends[side], toe = branches[foot].next;
    vec3s tip =
        toe == SN_NO_JOINT ? sn_transform_point(rest[foot], skeleton->joints[foot].tip) : rest[toe].position;
    up = v3_add(up, v3_sub(rest[legs->fork].position, rest[foot].position));
    forward = v3_add(forward, v3_sub(tip, rest[foot].position));
  }
  vec3s left = v3_cross(v3_unit(up), v3_unit(forward));
  return v3_length(left) > 0.1f ? left : v3_axis(0);
}

static void sort_sides(const sn_transform *rest, const limb_pair *pair, vec3s left, int ends[2]) {
  int first_is_right = v3_dot(v3_sub(rest[pair->ends[0]].position, rest[pair->ends[1]].position), left) < 0;
  ends[SN_LEFT] = pair->ends[first_is_right];
  ends[SN_RIGHT] = pair->ends[!first_is_right];
}

bool sn_humanoid_find_ends_by_shape(const sn_skeleton *skeleton, const sn_transform *rest, int feet[2],
                                    int hands[2], sn_error *error) {
  branch *branches = sn_allocate((size_t)skeleton->joint_count, sizeof *branches, error);
  if (!branches) return false;
  measure_branches(skeleton, rest, branches);
  limb_pair first = longest_pair(skeleton, rest, branches, NULL);
  limb_pair second = first.fork == SN_NO_JOINT ? first : longest_pair(skeleton, rest, branches, &first);
  if (second.fork != SN_NO_JOINT && second.reach > 0.3f * first.reach) {
    bool first_is_arms = sn_skeleton_descends(skeleton, first.fork, second.fork);
    const limb_pair *legs = first_is_arms ? &second : &first, *arms = first_is_arms ? &first : &second;
    vec3s left = left_direction(skeleton, rest, branches, legs);
    sort_sides(rest, legs, left, feet);
    if (hands[SN_LEFT] == SN_NO_JOINT) sort_sides(rest, arms, left, hands);
  }
  free(branches);
  return true;
}
