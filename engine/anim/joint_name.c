#include "anim/joint_name.h"

#include "core/fail.h"

#include <ctype.h>
#include <string.h>

static bool is_letter(char c) { return isalpha((unsigned char)c) || (unsigned char)c >= 0x80; }
static bool is_upper(char c) { return isupper((unsigned char)c); }
static bool is_lower(char c) { return islower((unsigned char)c); }
static bool is_digit(char c) { return isdigit((unsigned char)c); }

/* Words end at punctuation, at digits and at capitals: "LHipJoint2" is L, Hip, Joint, 2. */
static size_t word_length(const char *text) {
  size_t n = 1;
  if (is_digit(text[0])) {
    while (is_digit(text[n])) n++;
    return n;
  }
  while (is_letter(text[n]) && !(is_upper(text[n]) && (is_lower(text[n - 1]) || is_lower(text[n + 1])))) n++;
  return n;
}

static bool is_one_of(const char *word, size_t length, const char *words) {
  for (; *words; words += strspn(words, " ")) {
    size_t listed = strcspn(words, " ");
    if (listed == length && strncasecmp(word, words, length) == 0) return true;
    words += listed;
  }
  return false;
}

bool sn_joint_name_has(const sn_joint_name *name, const char *words) {
  for (; *words; words += strspn(words, " ")) {
    size_t length = strcspn(words, " ");
    if (memmem(name->stem, strlen(name->stem), words, length)) return true;
    words += length;
  }
  return false;
}

static void parse(const char *text, sn_joint_name *name) {
  for (const char *mark = strpbrk(text, ":|"); mark && mark[1]; mark = strpbrk(text, ":|")) text = mark + 1;
  size_t used = 0;
  name->side = SN_NO_SIDE;
  while (*text) {
    if (!is_letter(*text) && !is_digit(*text)) {
      text++;
      continue;
    }
    size_t length = word_length(text);
    if (is_one_of(text, length,
                  "ik ctrl control target pole end nub top twist roll rigmesh slot null mch org"))
      name->helper = true;
    if (is_one_of(text, length, "l left lf lt"))
      name->side = SN_LEFT;
    else if (is_one_of(text, length, "r right rt"))
      name->side = SN_RIGHT;
    else
      for (size_t n = 0; n < length; n++) name->stem[used++] = (char)tolower((unsigned char)text[n]);
    text += length;
  }
}

/* The stem, if the name is of that side: already, or by a prefix that is joined to it. */
static const char *stem_on_side(const sn_joint_name *name, int side, const char *prefix) {
  if (name->side != SN_NO_SIDE) return name->side == side ? name->stem : NULL;
  return strncmp(name->stem, prefix, strlen(prefix)) == 0 ? name->stem + strlen(prefix) : NULL;
}

/* Names such as "lfemur" and "leftfoot" have a side only if the other side's name exists too. */
static void split_joined_side(sn_joint_name *names, int count, int left, const char *left_prefix,
                              const char *right_prefix) {
  const char *stem = stem_on_side(&names[left], SN_LEFT, left_prefix);
  for (int right = 0; stem && right < count; right++) {
    const char *other = stem_on_side(&names[right], SN_RIGHT, right_prefix);
    if (!other || strcmp(other, stem) != 0) continue;
    memmove(names[left].stem, stem, strlen(stem) + 1);
    memcpy(names[right].stem, names[left].stem, sizeof names->stem);
    names[left].side = SN_LEFT;
    names[right].side = SN_RIGHT;
    return;
  }
}

static void find_counterpart(sn_joint_name *names, int count, int left) {
  for (int right = 0; right < count; right++) {
    if (names[right].side != SN_RIGHT || names[right].counterpart != right ||
        strcmp(names[right].stem, names[left].stem) != 0)
      continue;
    names[left].counterpart = right;
    names[right].counterpart = left;
    return;
  }
}

sn_joint_name *sn_joint_names_parse(const sn_skeleton *skeleton, sn_error *error) {
  int count = sn_skeleton_joint_count(skeleton);
  sn_joint_name *names = sn_allocate((size_t)count, sizeof *names, error);
  if (!names) return NULL;
  for (int j = 0; j < count; j++) {
    parse(sn_skeleton_joint(skeleton, j)->name, &names[j]);
    names[j].counterpart = j;
  }
  for (int j = 0; j < count; j++) {
    split_joined_side(names, count, j, "left", "right");
    split_joined_side(names, count, j, "l", "r");
  }
  for (int j = 0; j < count; j++)
    if (names[j].side == SN_LEFT) find_counterpart(names, count, j);
  return names;
}
