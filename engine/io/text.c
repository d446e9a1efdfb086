#include "io/text.h"

#include "core/fail.h"

#include <errno.h>
#include <iconv.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

static bool starts_with(const sn_bytes *text, const char *prefix, size_t length) {
  return text->size >= length && memcmp(text->data, prefix, length) == 0;
}

/* Our formats open with ASCII, so zero bytes betray a wide encoding that has no byte-order mark. */
static const char *wide_encoding(const sn_bytes *text) {
  if (starts_with(text, "\xff\xfe\0\0", 4)) return "UTF-32LE";
  if (starts_with(text, "\0\0\xfe\xff", 4)) return "UTF-32BE";
  if (starts_with(text, "\xff\xfe", 2)) return "UTF-16LE";
  if (starts_with(text, "\xfe\xff", 2)) return "UTF-16BE";
  const char *head = text->data;
  if (text->size >= 4 && head[0] && !head[1] && head[2] && !head[3]) return "UTF-16LE";
  if (text->size >= 4 && !head[0] && head[1] && !head[2] && head[3]) return "UTF-16BE";
  return NULL;
}

/* Leaves the text alone if it is not valid in that encoding. */
static bool convert(sn_bytes *text, const char *encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1) return false;
  size_t left = text->size, room = 3 * text->size;
  char *converted = malloc(room + 1), *in = text->data, *out = converted;
  bool valid = converted && iconv(converter, &in, &left, &out, &room) != (size_t)-1;
  iconv_close(converter);
  if (!valid) {
    free(converted);
    return false;
  }
  free(text->data);
  *out = 0;
  *text = (sn_bytes){converted, (size_t)(out - converted)};
  return true;
}

static bool is_ascii(const sn_bytes *text) {
  unsigned char bits = 0;
  for (size_t n = 0; n < text->size; n++) bits |= (unsigned char)text->data[n];
  return bits < 0x80;
}

static void normalize(sn_bytes *text) {
  const char *in = text->data, *end = in + text->size;
  char *out = text->data;
  while (in < end) {
    if (*in == '\r') {
      /* CR CR LF is what a second conversion to Windows line ends leaves. */
      in += strncmp(in, "\r\r\n", 3) == 0 ? 3 : in[1] == '\n' ? 2 : 1;
      *out++ = '\n';
    } else if (*in == '\xc2' && in[1] == '\xa0') { /* no-break space */
      in += 2;
      *out++ = ' ';
    } else if (*in == '\xe2' && strncmp(in, "\xe2\x88\x92", 3) == 0) { /* minus sign */
      in += 3;
      *out++ = '-';
    } else if (*in == '\xef' && strncmp(in, "\xef\xbb\xbf", 3) == 0) { /* byte-order mark */
      in += 3;
    } else {
      *out++ = *in++;
    }
  }
  while (out > text->data && (out[-1] == 0 || out[-1] == '\x1a')) out--; /* padding, and DOS's end of file */
  *out = 0;
  text->size = (size_t)(out - text->data);
}

bool sn_text_decode(const char *path, sn_bytes *text, bool *guessed, sn_error *error) {
  const char *wide = wide_encoding(text);
  if (wide && !convert(text, wide))
    return SN_FAIL(error, "%s: starts as %s text, but is cut short or damaged", path, wide);
  *guessed = !wide && !is_ascii(text) && !convert(text, "UTF-8");
  if (*guessed && !convert(text, "WINDOWS-1252") && !convert(text, "ISO-8859-1"))
    return SN_FAIL(error, "%s: cannot decode: %s", path, strerror(errno));
  normalize(text);
  if (strlen(text->data) != text->size)
    return SN_FAIL(error, "%s: not a text file: it holds a zero byte", path);
  return true;
}

bool sn_text_read(const char *path, sn_bytes *text, bool *guessed, sn_error *error) {
  if (!sn_file_read(path, text, error)) return false;
  if (sn_text_decode(path, text, guessed, error)) return true;
  free(text->data);
  *text = (sn_bytes){0};
  return false;
}

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

static const char *read_exponent(const char *text, int *exponent) {
  if (*text != 'e' && *text != 'E') return text;
  const char *digit = text + 1 + (text[1] == '-' || text[1] == '+');
  if (!is_digit(*digit)) return text;
  int power = 0;
  for (; is_digit(*digit); digit++) power = power < 10000 ? power * 10 + (*digit - '0') : power;
  *exponent += text[1] == '-' ? -power : power;
  return digit;
}

/* strtod follows the locale, and would take most of the time of loading a BVH file. */
const char *sn_text_number(const char *text, double *value, char *mark) {
  static const double powers[] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                  1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  const uint64_t full = 100000000000000000;
  bool negative = *text == '-', any = false;
  text += negative || *text == '+';
  uint64_t digits = 0;
  int exponent = 0;
  for (; is_digit(*text); text++, any = true) {
    if (digits < full)
      digits = digits * 10 + (uint64_t)(*text - '0');
    else
      exponent++;
  }
  if (*text == '.' || (*text == ',' && is_digit(text[1]))) {
    if (mark) *mark = *text;
    for (text++; is_digit(*text); text++, any = true) {
      if (digits >= full) continue;
      digits = digits * 10 + (uint64_t)(*text - '0');
      exponent--;
    }
  }
  if (!any) return NULL;
  text = read_exponent(text, &exponent);
  double size = !digits                            ? 0
                : exponent <= 0 && exponent >= -15 ? (double)digits / powers[-exponent]
                                                   : (double)digits * pow(10, exponent);
  *value = negative ? -size : size;
  return text;
}
