/* Feet, hands and head are found first, by name or by shape. Every other role follows from the tree. */
#include "anim/humanoid.h"

#include "anim/joint_name.h"
#include "anim/t_pose.h"
#include "core/fail.h"

typedef struct body_search {
  sn_skeleton *skeleton;
  const sn_joint_name *names;
  const sn_transform *rest; /* world space */
} body_search;

typedef struct limb_words {
  int upper_role;
  const char *upper, *lower, *end;
} limb_words;

static const limb_words leg_words = {SN_UPPER_LEG, "upleg upperleg thigh femur",
                                     "knee shin calf tibia lowerleg loleg lowleg", "foot ankle"};
static const limb_words arm_words = {SN_UPPER_ARM, "uparm upperarm humerus shldr",
                                     "elbow forearm lowerarm loarm lowarm radius", "hand wrist"};

int sn_common_ancestor(const sn_skeleton *skeleton, int a, int b) {
  while (a != b) {
    if (a > b)
      a = sn_parent(skeleton, a);
    else
      b = sn_parent(skeleton, b);
  }
  return a;
}

float sn_leg_length(const sn_skeleton *skeleton) {
  const int *roles = skeleton->roles;
  vec3s knee = skeleton->t_world[roles[SN_LOWER_LEG]].position;
  return v3_distance(skeleton->t_world[roles[SN_UPPER_LEG]].position, knee) +
         v3_distance(knee, skeleton->t_world[roles[SN_FOOT]].position);
}

int sn_trunk_top(const sn_skeleton *skeleton) {
  int role = SN_HEAD;
  while (role > SN_HIPS && skeleton->roles[role] == SN_NO_JOINT) role--;
  return skeleton->roles[role];
}

static float gap(const body_search *search, int a, int b) {
  return v3_distance(search->rest[a].position, search->rest[b].position);
}

static int joints_between(const sn_skeleton *skeleton, int joint, int ancestor) {
  int count = 0;
  for (int j = sn_parent(skeleton, joint); j > ancestor; j = sn_parent(skeleton, j)) count++;
  return count;
}

/* The first pair so named that each end a limb of two bones. */
static void find_ends_by_name(const body_search *search, const limb_words *words, int ends[2]) {
  const sn_skeleton *skeleton = search->skeleton;
  for (int left = 0; left < skeleton->joint_count; left++) {
    const sn_joint_name *name = &search->names[left];
    if (name->side != SN_LEFT || name->counterpart == left || name->helper ||
        !sn_joint_name_has(name, words->end))
      continue;
    int fork = sn_common_ancestor(skeleton, left, name->counterpart);
    if (fork == SN_NO_JOINT || joints_between(skeleton, left, fork) < 2 ||
        joints_between(skeleton, name->counterpart, fork) < 2)
      continue;
    ends[SN_LEFT] = left;
    ends[SN_RIGHT] = name->counterpart;
    return;
  }
}

/* Lower is better. The two bones of a limb are long and nearly equal; names settle what twist bones blur. */
static float limb_cost(const body_search *search, const limb_words *words, int fork, int upper, int lower,
                       int end) {
  float first = gap(search, upper, lower), second = gap(search, lower, end), length = first + second;
  if (!(first > 0.1f * length && second > 0.1f * length)) return INFINITY;
  const sn_joint_name *upper_name = &search->names[upper], *lower_name = &search->names[lower];
  float cost = fabsf(first - second) / length - 0.3f * length / (length + gap(search, fork, upper));
  if (gap(search, fork, upper) < 0.02f * length) cost += 1;
  if (upper_name->helper || lower_name->helper) cost += 1;
  if (sn_joint_name_has(upper_name, "clavicle collar pelvis buttock")) cost += 0.5f;
  if (sn_joint_name_has(upper_name, words->upper)) cost -= 0.25f;
  if (sn_joint_name_has(lower_name, words->lower)) cost -= 0.5f;
  /* A bone split in two is named by its first half. */
  if (sn_joint_name_has(&search->names[sn_parent(search->skeleton, lower)], words->lower)) cost += 0.5f;
  return cost;
}

/* Gives roles to both limbs of a pair or to neither. Returns the joint where they fork. */
static int assign_limbs(const body_search *search, const limb_words *words, const int ends[2]) {
  sn_skeleton *skeleton = search->skeleton;
  if (ends[SN_LEFT] == SN_NO_JOINT) return SN_NO_JOINT;
  int fork = sn_common_ancestor(skeleton, ends[SN_LEFT], ends[SN_RIGHT]), found[6] = {0};
  for (int side = 0; side < 2; side++) {
    float best = INFINITY;
    found[4 + side] = ends[side];
    for (int lower = sn_parent(skeleton, ends[side]); lower > fork; lower = sn_parent(skeleton, lower)) {
      for (int upper = sn_parent(skeleton, lower); upper > fork; upper = sn_parent(skeleton, upper)) {
        float cost = limb_cost(search, words, fork, upper, lower, ends[side]);
        if (cost >= best) continue;
        best = cost;
        found[side] = upper;
        found[2 + side] = lower;
      }
    }
    if (best == INFINITY) return SN_NO_JOINT;
  }
  for (int n = 0; n < 6; n++) skeleton->roles[words->upper_role + n] = found[n];
  return fork;
}

static int find_named_below(const body_search *search, int ancestor, const char *words) {
  for (int j = ancestor + 1; j < search->skeleton->joint_count; j++)
    if (!search->names[j].helper && sn_joint_name_has(&search->names[j], words) &&
        sn_skeleton_descends(search->skeleton, j, ancestor))
      return j;
  return SN_NO_JOINT;
}

static int find_toe(const body_search *search, int foot) {
  int toe = find_named_below(search, foot, "toe ball");
  if (toe != SN_NO_JOINT) return gap(search, foot, toe) > 0 ? toe : SN_NO_JOINT;
  float farthest = 0;
  for (int j = foot + 1; j < search->skeleton->joint_count; j++) {
    if (sn_parent(search->skeleton, j) != foot || search->names[j].helper || gap(search, foot, j) <= farthest)
      continue;
    farthest = gap(search, foot, j);
    toe = j;
  }
  return toe;
}

/* With no name to go by, the head is at most two joints up the longest branch of the chest that is no arm. */
static int find_unnamed_head(const body_search *search, int chest) {
  const sn_skeleton *skeleton = search->skeleton;
  int head = SN_NO_JOINT;
  for (int j = chest + 1; j < skeleton->joint_count; j++) {
    bool in_limb = false;
    for (int role = SN_UPPER_LEG; role < SN_ROLE_COUNT; role++)
      in_limb |= skeleton->roles[role] != SN_NO_JOINT &&
                 sn_common_ancestor(skeleton, j, skeleton->roles[role]) > chest;
    if (in_limb || !sn_skeleton_descends(skeleton, j, chest) || joints_between(skeleton, j, chest) > 1)
      continue;
    if (head == SN_NO_JOINT || gap(search, chest, j) > gap(search, chest, head)) head = j;
  }
  return head;
}

static void assign_trunk(const body_search *search, int pelvis, int chest) {
  sn_skeleton *skeleton = search->skeleton;
  int *roles = skeleton->roles;
  int hips = chest == SN_NO_JOINT ? pelvis : sn_common_ancestor(skeleton, pelvis, chest);
  if (hips == SN_NO_JOINT) return;
  /* A 3ds Max Biped hangs its thighs from the spine, above the pelvis. */
  int above = sn_parent(skeleton, hips);
  if (above != SN_NO_JOINT && sn_joint_name_has(&search->names[hips], "spine") &&
      sn_joint_name_has(&search->names[above], "pelvis hip"))
    hips = above;
  int head = find_named_below(search, hips, "head");
  if (head == SN_NO_JOINT && chest != SN_NO_JOINT) head = find_unnamed_head(search, chest);
  int neck = find_named_below(search, hips, "neck");
  /* Some rigs hang the arms from the neck. */
  if (neck != SN_NO_JOINT && neck == chest) chest = sn_parent(skeleton, neck);
  if (neck == SN_NO_JOINT && head != SN_NO_JOINT && chest != SN_NO_JOINT && sn_parent(skeleton, head) > chest)
    neck = sn_parent(skeleton, head);
  roles[SN_HIPS] = hips;
  roles[SN_CHEST] = chest == hips ? SN_NO_JOINT : chest;
  roles[SN_NECK] = neck == head ? SN_NO_JOINT : neck;
  roles[SN_HEAD] = head;
}

/* Its four limbs hang side by side from a level spine. */
static bool is_quadruped(const body_search *search) {
  const int *roles = search->skeleton->roles;
  if (roles[SN_HAND] == SN_NO_JOINT) return false;
  vec3s hip = search->rest[roles[SN_UPPER_LEG]].position,
        shoulder = search->rest[roles[SN_UPPER_ARM]].position;
  vec3s leg = v3_sub(search->rest[roles[SN_FOOT]].position, hip),
        arm = v3_sub(search->rest[roles[SN_HAND]].position, shoulder);
  return v3_angle(leg, arm) < 40 * SN_DEGREES &&
         fabsf(v3_angle(leg, v3_sub(shoulder, hip)) - SN_PI / 2) < 35 * SN_DEGREES;
}

/* In a mirrored rig the joints that are named left are on the right: its toes would point straight back. */
static bool has_sides_swapped(const body_search *search) {
  const int *roles = search->skeleton->roles;
  const sn_transform *rest = search->rest;
  if (roles[SN_TOE] == SN_NO_JOINT || roles[SN_TOE + SN_RIGHT] == SN_NO_JOINT ||
      !sn_rest_is_body_shaped(search->skeleton))
    return false;
  vec3s left = v3_sub(rest[roles[SN_UPPER_LEG]].position, rest[roles[SN_UPPER_LEG + SN_RIGHT]].position);
  for (int side = 0; side < 2; side++) {
    vec3s ankle = rest[roles[SN_FOOT + side]].position,
          ahead = v3_unit(v3_cross(left, v3_sub(rest[roles[SN_UPPER_LEG + side]].position, ankle)));
    if (!(v3_dot(ahead, v3_unit(v3_sub(rest[roles[SN_TOE + side]].position, ankle))) < -0.6f)) return false;
  }
  return true;
}

static void swap_sides(int *roles) {
  for (int role = SN_UPPER_LEG; role < SN_ROLE_COUNT; role += 2) {
    int left = roles[role];
    roles[role] = roles[role + SN_RIGHT];
    roles[role + SN_RIGHT] = left;
  }
}

static void clear_roles(sn_skeleton *skeleton) {
  for (int role = 0; role < SN_ROLE_COUNT; role++) skeleton->roles[role] = SN_NO_JOINT;
}

/* Limbs pair up joint by joint, whatever they are called. */
static void pair_limbs(sn_skeleton *skeleton) {
  int *counterpart = skeleton->counterpart;
  for (int role = SN_UPPER_LEG; role < SN_ROLE_COUNT; role += 2) {
    int left = skeleton->roles[role], right = skeleton->roles[role + 1];
    while (left != SN_NO_JOINT && right != SN_NO_JOINT && left != right && counterpart[left] == left &&
           counterpart[right] == right) {
      counterpart[left] = right;
      counterpart[right] = left;
      left = sn_parent(skeleton, left);
      right = sn_parent(skeleton, right);
    }
  }
}

static bool assign_roles(const body_search *search, sn_error *error) {
  sn_skeleton *skeleton = search->skeleton;
  int feet[2] = {SN_NO_JOINT, SN_NO_JOINT}, hands[2] = {SN_NO_JOINT, SN_NO_JOINT};
  find_ends_by_name(search, &leg_words, feet);
  find_ends_by_name(search, &arm_words, hands);
  if (feet[SN_LEFT] == SN_NO_JOINT &&
      !sn_humanoid_find_ends_by_shape(skeleton, search->rest, feet, hands, error))
    return false;

  int pelvis = assign_limbs(search, &leg_words, feet);
  if (pelvis == SN_NO_JOINT) return true;
  for (int side = 0; side < 2; side++) skeleton->roles[SN_TOE + side] = find_toe(search, feet[side]);
  assign_trunk(search, pelvis, assign_limbs(search, &arm_words, hands));
  pair_limbs(skeleton);
  if (!sn_skeleton_is_humanoid(skeleton) || is_quadruped(search))
    clear_roles(skeleton);
  else if (has_sides_swapped(search))
    swap_sides(skeleton->roles);
  return true;
}

static bool hangs_from(const sn_skeleton *skeleton, int joint, int ancestor) {
  return ancestor >= 0 && joint > ancestor && joint < skeleton->joint_count &&
         sn_skeleton_descends(skeleton, joint, ancestor);
}

static bool are_limbs(const sn_skeleton *skeleton, const int *roles, int upper_role) {
  for (int role = upper_role; role < upper_role + 6; role++)
    if (!hangs_from(skeleton, roles[role], roles[role < upper_role + 2 ? SN_HIPS : role - 2])) return false;
  return true;
}

/* The legs must be whole. Any other role that is out of place is left out. */
static bool take_roles(sn_skeleton *skeleton, const int *given) {
  if (!given || !are_limbs(skeleton, given, SN_UPPER_LEG)) return false;
  bool has_arms = are_limbs(skeleton, given, SN_UPPER_ARM);
  for (int role = 0; role < SN_ROLE_COUNT; role++) {
    bool is_toe = role == SN_TOE || role == SN_TOE + SN_RIGHT;
    bool fits = role == SN_HIPS || (role >= SN_UPPER_ARM ? has_arms
                                                         : hangs_from(skeleton, given[role],
                                                                      given[is_toe ? role - 2 : SN_HIPS]));
    skeleton->roles[role] = fits ? given[role] : SN_NO_JOINT;
  }
  pair_limbs(skeleton);
  return true;
}

bool sn_humanoid_find(sn_skeleton *skeleton, const int *given, sn_error *error) {
  sn_joint_name *names = sn_joint_names_parse(skeleton, error);
  if (!names) return false;
  for (int j = 0; j < skeleton->joint_count; j++) skeleton->counterpart[j] = names[j].counterpart;
  clear_roles(skeleton);
  sn_pose rest = sn_skeleton_rest(skeleton);
  sn_pose_world_all(&rest, skeleton->t_world);
  bool done =
      take_roles(skeleton, given) || assign_roles(&(body_search){skeleton, names, skeleton->t_world}, error);
  free(names);
  return done;
}
