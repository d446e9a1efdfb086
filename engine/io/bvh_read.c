/* From a parsed BVH file to a clip in metres, Y up. */
#include "anim/t_pose.h"
#include "core/fail.h"
#include "io/bvh_parse.h"
#include "io/text.h"

enum { GUESS_FRAMES = 48 };

typedef struct conversion {
  float unit;
  versors to_y_up;
  /* Turn every joint's axes rather than the top joints alone, so that a rest pose which stands along the
   * file's up axis stands along ours. */
  bool turn_joint_axes;
} conversion;

static const float *row_of(const bvh_file *file, int frame) {
  return &file->values[(size_t)frame * (size_t)file->column_count];
}

/* Position channels replace the OFFSET, except in files that leave them at zero throughout. */
static bool has_positions(const bvh_file *file, const bvh_joint *joint) {
  for (int n = 0; n < joint->channel_count; n++)
    for (int frame = 0; joint->channels[n].kind == SN_POSITION && frame < file->frame_count; frame++)
      if (fabsf(row_of(file, frame)[joint->first_column + n]) > 1e-4f) return true;
  return false;
}

static sn_transform read_local(const bvh_joint *joint, const float *row, bool positioned) {
  sn_transform local = {q_identity(), joint->offset, v3(1, 1, 1)};
  for (int n = 0; row && n < joint->channel_count; n++) {
    float value = row[joint->first_column + n];
    int axis = joint->channels[n].axis;
    if (joint->channels[n].kind == SN_ROTATION) {
      versors turn = q_make(0, 0, 0, cosf(value * (SN_DEGREES / 2)));
      turn.raw[axis] = sinf(value * (SN_DEGREES / 2));
      local.rotation = q_mul(local.rotation, turn);
    } else if (joint->channels[n].kind == SN_SCALE) {
      local.scale.raw[axis] = value;
    } else if (positioned) {
      local.position.raw[axis] = value;
    }
  }
  return local;
}

static sn_transform convert(const conversion *conversion, sn_transform local, bool is_top) {
  versors turn = conversion->to_y_up;
  local.position = v3_scale(local.position, conversion->unit);
  if (turn.w == 1 || !(is_top || conversion->turn_joint_axes)) return local;
  local.position = q_rotate(turn, local.position);
  local.rotation = q_mul(turn, local.rotation);
  if (!conversion->turn_joint_axes) return local;
  local.rotation = q_mul(local.rotation, q_inverse(turn));
  if (!glms_vec3_eq(local.scale, 1)) local.scale = glms_vec3_abs(q_rotate(turn, local.scale));
  return local;
}

static sn_skeleton *build_skeleton(const bvh_file *file, const conversion *conversion, sn_error *error) {
  sn_joint *joints = sn_allocate((size_t)file->joint_count, sizeof *joints, error);
  if (!joints) return NULL;
  for (int j = 0; j < file->joint_count; j++) {
    const bvh_joint *joint = &file->joints[j];
    sn_transform rest = read_local(joint, NULL, false), tip = {q_identity(), joint->tip, v3(1, 1, 1)};
    /* Some exporters give a bone's length in its position channels alone. */
    if (joint->parent != SN_NO_JOINT && v3_length(joint->offset) == 0 && has_positions(file, joint))
      rest.position = read_local(joint, file->values, true).position;
    rest.position = convert(conversion, rest, joint->parent == SN_NO_JOINT).position;
    joints[j] = (sn_joint){joint->name, joint->parent, rest, convert(conversion, tip, false).position};
  }
  sn_skeleton *skeleton = sn_skeleton_create(joints, file->joint_count, error);
  free(joints);
  return skeleton;
}

/* An unfinished clip of `count` frames, spread evenly over the file's. */
static sn_clip *build_frames(const bvh_file *file, const conversion *conversion, int count, sn_error *error) {
  sn_skeleton *skeleton = build_skeleton(file, conversion, error);
  bool *positioned = skeleton ? sn_allocate((size_t)file->joint_count, sizeof *positioned, error) : NULL;
  sn_clip *clip = positioned ? sn_clip_allocate(skeleton, count ? count : 1, file->frame_time, error) : NULL;
  for (int j = 0; clip && j < file->joint_count; j++) positioned[j] = has_positions(file, &file->joints[j]);
  for (int n = 0; clip && n < clip->frame_count; n++) {
    const float *row = count ? row_of(file, (int)((long long)n * file->frame_count / count)) : NULL;
    sn_block *blocks = sn_clip_frame(clip, n).blocks;
    for (int j = 0; j < file->joint_count; j++) {
      const bvh_joint *joint = &file->joints[j];
      sn_blocks_set(blocks, j,
                    convert(conversion, read_local(joint, row, positioned[j]), joint->parent == SN_NO_JOINT));
    }
  }
  free(positioned);
  sn_skeleton_release(skeleton);
  return clip;
}

static bool choose_conversion(const bvh_file *file, const sn_load_options *options, sn_load_report *report,
                              conversion *chosen, sn_error *error) {
  sn_clip *sample = build_frames(file, &(conversion){1, q_identity(), false},
                                 clampi(file->frame_count, 0, GUESS_FRAMES), error);
  if (!sample) return false;
  sn_report_guess(report, options, sample);
  sn_pose rest = sn_skeleton_rest(sample->skeleton);
  bool rest_is_y_up = sn_skeleton_is_humanoid(sample->skeleton) && sn_body_axis(&rest).y > 0.7f;
  *chosen = (conversion){(float)report->unit, sn_axis_to_y(report->up), !rest_is_y_up};
  sn_clip_release(sample);
  return true;
}

static sn_clip *build_clip(const bvh_file *file, const sn_load_options *options, sn_load_report *report,
                           sn_error *error) {
  conversion conversion;
  sn_clip *clip = choose_conversion(file, options, report, &conversion, error)
                      ? build_frames(file, &conversion, file->frame_count, error)
                      : NULL;
  if (clip) sn_t_pose_from_clip(clip);
  return sn_clip_finish(clip, error);
}

sn_clip *sn_bvh_from_text(const char *path, const char *text, const sn_load_options *options,
                          sn_load_report *report, sn_error *error) {
  bvh_file file;
  sn_clip *clip = NULL;
  if (sn_bvh_parse(path, text, &file, report, error)) {
    clip = build_clip(&file, options, report, error);
    if (!clip && error) sn_set_error(error, "%s: %s", path, error->message);
  }
  free(file.joints);
  free(file.values);
  return clip;
}

sn_clip *sn_bvh_read(const char *path, const sn_load_options *options, sn_load_report *report,
                     sn_error *error) {
  sn_load_report unwanted;
  if (!report) report = &unwanted;
  *report = (sn_load_report){0};
  sn_bytes text;
  bool guessed;
  if (!sn_text_read(path, &text, &guessed, error)) return NULL;
  if (guessed) sn_report_warn(report, "the text is not UTF-8, so names were read as Windows-1252");
  sn_clip *clip = sn_bvh_from_text(path, text.data, options ? options : &(sn_load_options){0}, report, error);
  free(text.data);
  return clip;
}
