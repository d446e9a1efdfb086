/* Each foot carries a correction to its animation: a shift over the ground, a yaw, a height and a tilt.
 * While the foot is down, the correction cancels whatever would move its point of contact. Once it lifts,
 * the correction springs back. The legs are then solved to the corrected feet. */
#include "sinew/feet.h"

#include "anim/humanoid.h"
#include "core/fail.h"
#include "ik/sole.h"
#include "ik/two_bone.h"
#include "sinew/edit.h"
#include "sinew/spring.h"

/* Lengths are in leg lengths, and times in seconds. */
#define LANDING_HEIGHT 0.045f /* a foot any higher is not held, whatever the clip's contacts say */
#define BRAKING 28.0f         /* a second squared: how hard a landing foot is stopped */
#define RECOVERY 14.0f        /* likewise, how hard a lifted foot is drawn back to its animation */
#define WIDEST_YAW 0.7f       /* radians that a planted foot may be left turned */
#define UNTIDY 0.09f          /* the shift at which a standing foot steps back into place */
#define UNTIDY_YAW 0.45f
#define STEP_TIME 0.4f
#define STEP_HEIGHT 0.06f
#define LOOK_AHEAD 0.14f /* for a swinging foot to clear what is coming */
#define STRAIGHTEST 0.975f
#define LEAN 0.7f          /* the share of the feet's shift that the hips follow */
#define DEEPEST_DROP 0.05f /* on level ground */
#define HIGHEST_RISE 0.04f /* of the hips, above their height over a planted foot */
#define HIGHEST_STEP 0.7f
#define HEEL_LIFT 0.9f    /* radians at most */
#define KNEE_SLACK 0.006f /* by which a planted leg may miss its length, to keep the knee from snapping */
#define TELEPORT 1.5f

typedef struct damped {
  float value, velocity;
} damped;

typedef struct foot {
  sn_limb limb;
  sn_sole sole;
  int toe;
  /* The animated foot a step ago, in the world, and the correction to it. The yaw is about the ankle. */
  sn_transform animated;
  vec3s shift, shift_velocity;
  vec3s skid; /* what is left of its velocity over the ground, as it lands */
  damped yaw, ground, settle, lifted;
  damped knee; /* how much further from the line of the leg the knee is than in the animation */
  vec3s slope, slope_velocity; /* the ground's normal */
  bool held;
  float stepping; /* seconds left of a tidying step */
  /* The corrected foot, relative to the placement. */
  sn_transform goal;
} foot;

struct sn_feet {
  sn_skeleton *skeleton;
  float leg;
  foot feet[2];
  damped base,
      drop; /* the world height that the hips stand on, and how far they sink to keep feet in reach */
  vec3s lean, lean_velocity; /* of the hips over the ground, in the world */
  float standing;            /* seconds for which both feet have been down */
  vec3s place;
  float placed_height;
  bool started;
};

/* One call's inputs. */
typedef struct moment {
  const sn_feet_settings *settings;
  sn_transform placement;
  float dt;
  bool fresh;
  float level,
      highest_step; /* the height of the ground under the body, and how far from it a foot can stand */
} moment;

sn_feet_settings sn_feet_defaults(void) {
  return (sn_feet_settings){.weight = 1,
                            .release = 0.12f,
                            .reach = 0.35f,
                            .lock = true,
                            .pelvis = true,
                            .align = true,
                            .tidy_steps = true};
}

sn_feet *sn_feet_create(sn_skeleton *skeleton, sn_error *error) {
  if (!sn_skeleton_is_humanoid(skeleton))
    return SN_FAIL_NULL(error, "the skeleton is no humanoid: no pair of feet was found in it");
  sn_feet *feet = sn_allocate(1, sizeof *feet, error);
  if (!feet) return NULL;
  feet->skeleton = sn_skeleton_retain(skeleton);
  feet->leg = sn_leg_length(skeleton);
  return feet;
}

void sn_feet_destroy(sn_feet *feet) {
  if (feet) sn_skeleton_release(feet->skeleton);
  free(feet);
}

static void follow(damped *x, float goal, float halflife, const moment *now) {
  sn_spring(&x->value, &x->velocity, goal, now->fresh ? 0 : halflife, now->dt);
}

/* A point of the foot in the world, after its shift and yaw. */
static vec3s corrected(const foot *foot, sn_transform animated, vec3s point) {
  vec3s from_ankle = v3_sub(sn_transform_point(animated, point), animated.position);
  return v3_add(v3_add(animated.position, foot->shift), q_rotate(q_yaw(foot->yaw.value), from_ankle));
}

/* A foot at its bound drags, and starts to do so gradually. */
static float bounded_gain(float size, float most) { return 1 - smoothstep((size / most - 0.7f) / 0.3f); }

static vec3s at_most(vec3s v, float length) {
  return v3_length(v) > length ? v3_scale(v3_unit(v), length) : v;
}

static void hold(const sn_feet *feet, foot *foot, sn_transform animated, vec3s pivot, const moment *now) {
  versors turn = q_mul(animated.rotation, q_inverse(foot->animated.rotation));
  float yaw_rate = -sn_wrap_angle(2 * atan2f(turn.y, turn.w)) / now->dt;
  if (yaw_rate * foot->yaw.value > 0) yaw_rate *= bounded_gain(fabsf(foot->yaw.value), WIDEST_YAW);
  vec3s anchor = corrected(foot, foot->animated, pivot);
  foot->yaw.velocity = glm_lerp(foot->yaw.velocity, yaw_rate, fminf(now->dt / 0.025f, 1));
  foot->yaw.value += foot->yaw.velocity * now->dt;

  vec3s stopping = v3_scale(v3_flat(v3_sub(anchor, corrected(foot, animated, pivot))), 1 / now->dt);
  if (!foot->held) foot->skid = v3_sub(foot->shift_velocity, stopping);
  foot->skid = v3_sub(foot->skid, at_most(foot->skid, BRAKING * feet->leg * now->dt));
  vec3s velocity = v3_add(stopping, foot->skid), outward = v3_unit(foot->shift);
  float dragging = 1 - bounded_gain(v3_length(foot->shift), now->settings->reach * feet->leg + 1e-9f);
  foot->shift_velocity = v3_step(velocity, outward, -dragging * fmaxf(v3_dot(velocity, outward), 0));
  foot->shift = v3_step(foot->shift, foot->shift_velocity, now->dt);
}

static void recover(const sn_feet *feet, foot *foot, const moment *now) {
  float halflife = foot->stepping > 0 ? STEP_TIME / 4 : now->settings->release;
  /* A foot that was held through a sudden shift of the character must not carry that on as a kick. */
  if (foot->held) {
    foot->shift_velocity = at_most(foot->shift_velocity, (foot->stepping > 0 ? 0.5f : 2.5f) * feet->leg);
    foot->yaw.velocity = clampf(foot->yaw.velocity, -6, 6);
  }
  vec3s shift = foot->shift, velocity = foot->shift_velocity;
  sn_spring_vec3(&shift, &velocity, v3_zero(), halflife, now->dt);
  vec3s change = at_most(v3_sub(velocity, foot->shift_velocity), RECOVERY * feet->leg * now->dt);
  foot->shift = v3_step(foot->shift, v3_step(foot->shift_velocity, change, 0.5f), now->dt);
  foot->shift_velocity = v3_add(foot->shift_velocity, change);
  follow(&foot->yaw, 0, halflife, now);
}

static void correct_over_ground(const sn_feet *feet, foot *foot, sn_transform animated, unsigned contacts,
                                const moment *now) {
  float height = sn_sole_height(&foot->sole, animated) - now->placement.position.y;
  bool down =
      contacts & SN_FOOT_DOWN && foot->stepping <= 0 && (foot->held || height < LANDING_HEIGHT * feet->leg);
  bool held = down && now->settings->lock;
  if (held && now->dt > 0)
    hold(feet, foot, animated, contacts & SN_TOE_DOWN ? foot->sole.ball : foot->sole.heel, now);
  else
    recover(feet, foot, now);
  foot->held = held;
  /* A planted foot neither floats nor sinks, and a lifted one stays out of the ground. */
  float most = now->settings->carried ? 0 : 1.5f * LANDING_HEIGHT * feet->leg;
  follow(&foot->settle, clampf(-height, down ? -most : 0, most), 0.06f, now);
  foot->stepping = fmaxf(foot->stepping - now->dt, 0);
}

/* Over a ledge or against a wall, a foot stays level with the body. */
static float ground_at(const moment *now, vec3s point, vec3s *normal) {
  float height;
  if (now->settings->ground && !now->settings->carried &&
      now->settings->ground(now->settings->context, point, &height, normal) &&
      fabsf(height - now->level) < now->highest_step)
    return height;
  *normal = v3_axis(1);
  return now->level;
}

/* The height under the ankle of the plane that the ground has at some other point. */
static float plane_height(const moment *now, vec3s ankle, vec3s point, vec3s *normal) {
  float height = ground_at(now, point, normal);
  if (normal->y < 0.5f) *normal = v3_axis(1); /* too steep to stand on */
  return height - v3_dot(v3_flat(v3_sub(ankle, point)), *normal) / normal->y;
}

/* A foot across an edge stands on the higher side. A swinging one looks ahead, and rises in time. */
static void follow_ground(foot *foot, sn_transform animated, const moment *now) {
  vec3s ankle = corrected(foot, animated, v3_zero()), tip = corrected(foot, animated, foot->sole.tip),
        normals[3];
  /* Heel and ball are taken where they lie when the foot is flat, so that its rocking crosses no edge. */
  vec3s heel = corrected(foot, animated, foot->sole.heel), ball = corrected(foot, animated, foot->sole.ball);
  vec3s sole = v3_reject(v3_sub(foot->sole.ball, foot->sole.heel), foot->sole.up),
        across = q_rotate(animated.rotation, v3_cross(foot->sole.up, sole));
  vec3s ahead = v3_scale(q_rotate(q_yaw(foot->yaw.value), v3_unit(v3_cross(across, v3_axis(1)))),
                         v3_length(v3_mul(sole, animated.scale)));
  if (heel.y > ball.y - foot->sole.ball_height) heel = v3_sub(ball, ahead);
  float heel_height = plane_height(now, ankle, heel, &normals[0]);
  float ball_height = plane_height(now, ankle, foot->held ? v3_add(heel, ahead) : tip, &normals[1]);
  float height = fmaxf(heel_height, ball_height), halflife = foot->held ? 0.027f : 0.033f;
  if (!foot->held && now->settings->ground && now->dt > 0) {
    vec3s velocity = v3_step(foot->shift_velocity,
                             v3_flat(v3_sub(animated.position, foot->animated.position)), 1 / now->dt);
    /* The spring trails a slope by this long, so it is led by as much. */
    height -= 1.2f * halflife * v3_dot(velocity, normals[1]) / normals[1].y;
    height = fmaxf(height, plane_height(now, ankle, v3_step(tip, velocity, LOOK_AHEAD), &normals[2]));
  }
  if (now->settings->ground)
    follow(&foot->ground, height, halflife, now);
  else
    foot->ground = (damped){height, 0};
  vec3s slope = now->settings->align ? v3_unit(v3_add(normals[0], normals[1])) : v3_axis(1);
  sn_spring_vec3(&foot->slope, &foot->slope_velocity, slope, now->fresh ? 0 : 0.05f, now->dt);
}

static void set_goal(const sn_feet *feet, foot *foot, sn_transform animated, const moment *now) {
  float weight = now->settings->weight, lift = sinf(SN_PI * foot->stepping / STEP_TIME);
  versors tilt = sn_quat_between(v3_axis(1), foot->slope);
  float above = animated.position.y - now->placement.position.y + foot->settle.value +
                STEP_HEIGHT * feet->leg * lift * lift;
  vec3s under = v3_add(v3_flat(animated.position), v3(foot->shift.x, foot->ground.value, foot->shift.z));
  /* Tilted about the ground under the ankle, and then moved back over it along the slope. */
  sn_transform goal = {q_mul(tilt, q_mul(q_yaw(foot->yaw.value), animated.rotation)),
                       v3_step(under, v3_axis(1), above / fmaxf(foot->slope.y, 0.5f)), animated.scale};
  goal.rotation = sn_quat_slerp(animated.rotation, goal.rotation, weight);
  goal.position = v3_lerp(animated.position, goal.position, weight);
  foot->goal = sn_transform_relative(now->placement, goal);
}

static void tidy(sn_feet *feet, unsigned contacts, const moment *now) {
  bool both_down = contacts & SN_FOOT_DOWN && contacts & SN_FOOT_DOWN << SN_RIGHT;
  feet->standing = both_down ? feet->standing + now->dt : 0;
  if (!now->settings->tidy_steps || feet->standing < 0.25f || !feet->feet[0].held || !feet->feet[1].held)
    return;
  float untidiness[2];
  for (int side = 0; side < 2; side++)
    untidiness[side] = fmaxf(v3_length(feet->feet[side].shift) / (UNTIDY * feet->leg),
                             fabsf(feet->feet[side].yaw.value) / UNTIDY_YAW);
  int worse = untidiness[1] > untidiness[0];
  if (untidiness[worse] > 1) feet->feet[worse].stepping = STEP_TIME;
}

/* A leg may be as long as the animation has it, or nearly straight. */
static float allowed_length(const sn_feet *feet, float animated_length) {
  return fmaxf(animated_length, STRAIGHTEST * feet->leg);
}

/* The goal with its heel raised about the ball, by as little as brings the ankle within `length` of the hip.
 */
static sn_transform with_heel_lifted(const foot *foot, vec3s hip, float length) {
  sn_transform goal = foot->goal;
  vec3s ball = sn_transform_point(goal, foot->sole.ball), to_ankle = v3_sub(goal.position, ball),
        to_hip = v3_sub(hip, ball);
  vec3s axis = v3_unit(v3_cross(to_ankle, q_rotate(goal.rotation, foot->sole.up))),
        sideways = v3_cross(axis, to_ankle);
  float along = v3_dot(to_hip, to_ankle), across = v3_dot(to_hip, sideways), best = atan2f(across, along);
  float needed = (v3_dot(to_hip, to_hip) + v3_dot(to_ankle, to_ankle) - length * length) /
                 (2 * hypotf(along, across) + 1e-12f);
  /* A foot ahead of the body gains little by it, and would land on tiptoe. */
  float behind = smoothstep(v3_dot(v3_unit(v3_flat(v3_negate(to_ankle))), v3_sub(hip, goal.position)) /
                            (0.25f * length));
  float angle = behind * clampf(best - acosf(clampf(needed, -1, 0.94f)), 0, HEEL_LIFT);
  versors lift = sn_quat_from_vector(v3_scale(axis, v3_distance(hip, goal.position) > length ? angle : 0));
  return (sn_transform){q_mul(lift, goal.rotation), v3_add(ball, q_rotate(lift, to_ankle)), goal.scale};
}

/* The hips stay over the feet: they follow the ground's height, lean after feet that are left behind, and
 * sink for one that is still out of reach. */
static void move_pelvis(sn_feet *feet, sn_pose *pose, const float lengths[2], const moment *now) {
  const foot *left = &feet->feet[SN_LEFT], *right = &feet->feet[SN_RIGHT];
  float low = fminf(left->ground.value, right->ground.value),
        high = fmaxf(left->ground.value, right->ground.value);
  float base = (low + high) / 2;
  /* A foot that swings up to a step must not lift the body off the one that it stands on. */
  for (const foot *foot = left; foot <= right; foot++)
    if (foot->held) base = fminf(base, foot->ground.value + HIGHEST_RISE * feet->leg);
  if (now->settings->ground)
    follow(&feet->base, base, 0.045f, now);
  else
    feet->base = (damped){low, 0};
  vec3s shift = v3_lerp(left->shift, right->shift, left->held == right->held ? 0.5f : left->held ? 0 : 1);
  sn_spring_vec3(&feet->lean, &feet->lean_velocity, v3_scale(shift, LEAN), now->fresh ? 0 : 0.1f, now->dt);
  vec3s offset = q_unrotate(now->placement.rotation,
                            v3_add(feet->lean, v3(0, feet->base.value - now->placement.position.y, 0)));
  offset = v3_scale(offset, now->settings->weight);

  float needed = 0;
  for (int side = 0; side < 2; side++) {
    vec3s hip = v3_add(sn_world_position(pose, feet->feet[side].limb.upper), offset);
    float length = allowed_length(feet, lengths[side]);
    vec3s reach = v3_sub(hip, with_heel_lifted(&feet->feet[side], hip, length).position);
    float across = fminf(v3_length(v3_flat(reach)), 0.7f * length);
    bool trails = !feet->feet[side].held && reach.z > 0; /* a lifted foot behind may fall short */
    if (!trails) needed = fmaxf(needed, reach.y - sqrtf(length * length - across * across));
  }
  follow(&feet->drop, fminf(needed, DEEPEST_DROP * feet->leg + high - low), 0.05f, now);
  int hips = feet->skeleton->roles[SN_HIPS];
  sn_pose_set_world_position(
      pose, hips, v3_add(sn_world_position(pose, hips), v3_sub(offset, v3(0, feet->drop.value, 0))));
}

/* Near full reach a small change of length throws the knee a long way, so the knee's change is smoothed
 * and the length is let miss by a little. Lengths and the result are shares of the leg's full length. */
static float steady_length(foot *foot, float wanted, float animated, const moment *now) {
  float start = fmaxf(animated, STRAIGHTEST), room = fmaxf(0.997f - start, 1e-6f);
  if (wanted > start) wanted = start + room * (1 - expf((start - wanted) / room));
  float animated_knee = sqrtf(fmaxf(1 - animated * animated, 0));
  follow(&foot->knee, sqrtf(fmaxf(1 - wanted * wanted, 0)) - animated_knee, 0.05f, now);
  float knee = clampf(animated_knee + foot->knee.value, 0, 1);
  follow(&foot->lifted, foot->held ? 0 : 1, foot->held ? 0.02f : 0.01f, now);
  float slack = KNEE_SLACK * (1 + 6 * foot->lifted.value);
  return wanted + slack * tanhf((sqrtf(1 - knee * knee) - wanted) / slack);
}

static void solve_leg(const sn_feet *feet, sn_pose *pose, foot *foot, float animated_length,
                      const moment *now) {
  const sn_limb *limb = &foot->limb;
  vec3s hip = sn_world_position(pose, limb->upper), knee = sn_world_position(pose, limb->middle);
  float full = v3_distance(hip, knee) + v3_distance(knee, sn_world_position(pose, limb->end));
  sn_transform goal = with_heel_lifted(foot, hip, allowed_length(feet, animated_length));
  float length =
      full * steady_length(foot, v3_distance(hip, goal.position) / full, animated_length / full, now);
  sn_two_bone(pose, limb,
              &(sn_limb_goal){v3_step(hip, v3_unit(v3_sub(goal.position, hip)), length), NULL, 1});
  sn_pose_set_world_rotation(pose, limb->end, goal.rotation);
  /* The toes stay down as the heel lifts. */
  if (foot->toe != SN_NO_JOINT)
    sn_pose_set_world_rotation(
        pose, foot->toe,
        q_mul(q_mul(foot->goal.rotation, q_inverse(goal.rotation)), sn_pose_world(pose, foot->toe).rotation));
}

void sn_feet_plant(sn_feet *feet, sn_pose *pose, sn_placement placement, unsigned contacts,
                   const sn_feet_settings *settings, float dt) {
  moment now = {
      settings, {q_yaw(placement.yaw), placement.position, v3(1, 1, 1)}, dt, false, placement.position.y,
      INFINITY};
  vec3s hips = sn_transform_point(now.placement, sn_role_position(pose, SN_HIPS));
  now.fresh = !feet->started || !(v3_distance(hips, feet->place) < TELEPORT * feet->leg) ||
              !isfinite(feet->drop.value + feet->feet[0].shift.x + feet->feet[1].shift.x);
  if (settings->carried) {
    contacts = 0;
    float lift = placement.position.y - feet->placed_height;
    feet->base.value += lift;
    for (int side = 0; side < 2; side++) feet->feet[side].ground.value += lift;
  }
  feet->placed_height = placement.position.y;
  now.level = ground_at(&now, v3(hips.x, placement.position.y, hips.z), &(vec3s){0});
  /* The hips may be out over the edge that the feet are on. */
  if (!now.fresh && settings->ground && fabsf(now.level - feet->base.value) > HIGHEST_STEP * feet->leg &&
      fabsf(placement.position.y - feet->base.value) < HIGHEST_STEP * feet->leg)
    now.level = feet->base.value;
  if (now.fresh && now.level < placement.position.y - HIGHEST_STEP * feet->leg)
    now.level = placement.position.y;
  now.highest_step = HIGHEST_STEP * feet->leg;
  feet->started = true;
  feet->place = hips;
  float lengths[2];
  for (int side = 0; side < 2; side++) {
    foot *foot = &feet->feet[side];
    if (now.fresh)
      *foot = (struct foot){.limb = sn_limb_of(feet->skeleton, SN_UPPER_LEG + side),
                            .sole = sn_sole_of(feet->skeleton, side),
                            .toe = feet->skeleton->roles[SN_TOE + side]};
    sn_transform animated = sn_transform_compose(now.placement, sn_pose_world(pose, foot->limb.end));
    if (now.fresh) foot->animated = animated;
    lengths[side] =
        v3_distance(sn_world_position(pose, foot->limb.upper), sn_world_position(pose, foot->limb.end));
    correct_over_ground(feet, foot, animated, contacts >> side, &now);
    follow_ground(foot, animated, &now);
    set_goal(feet, foot, animated, &now);
    foot->animated = animated;
  }
  tidy(feet, contacts, &now);
  if (settings->pelvis) move_pelvis(feet, pose, lengths, &now);
  for (int side = 0; side < 2 && settings->weight > 0; side++)
    solve_leg(feet, pose, &feet->feet[side], lengths[side], &now);
}
