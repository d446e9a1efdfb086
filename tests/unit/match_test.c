/* The search and the distance matrix, on every set of vector instructions, against plain loops. */
#include "support.h"

#include <stdlib.h>

static const char *const sets[] = {"portable", "sse2", "avx2"};

static void on_each_set(void (*test)(void)) {
  const char *before = sn_simd();
  for (size_t n = 0; n < sizeof sets / sizeof *sets; n++)
    if (sn_simd_choose(sets[n])) test();
  assert_true(sn_simd_choose(before));
}

static int random_below(int limit) { return clampi((int)random_between(0, (float)limit), 0, limit - 1); }

static sn_found brute_force(const sn_points *points, const sn_query *query) {
  sn_found best = {-1, query->bound};
  for (int n = 0; n < points->count; n++) {
    if (points->left_out[n] || (points->tags[n] & query->needed) != query->needed ||
        points->tags[n] & query->barred || (n >= query->skip_from && n < query->skip_to))
      continue;
    float cost = 0;
    for (int d = 0; d < points->width; d++) {
      float gap = (points->values[n * points->width + d] - query->point[d]) * query->scales[d];
      cost += gap * gap;
    }
    if (cost < best.cost) best = (sn_found){n, cost};
  }
  return best;
}

/* Points wander as frames do. Coarse ones repeat, so that there are ties. */
static void search_some_points(int count, int width, bool coarse) {
  static float values[3000 * 30];
  static uint32_t tags[3000];
  static bool left_out[3000];
  for (int n = 0; n < count * width; n++) {
    values[n] = coarse ? (float)random_below(3)
                       : (n < width ? 0 : 0.97f * values[n - width]) + random_between(-0.3f, 0.3f);
    tags[n / width] = (uint32_t)random_below(8) | (n / width % 500 > 480 ? 1u << (SN_MAX_TAGS - 1) : 0);
    left_out[n / width] = random_below(10) == 0;
  }
  sn_points points = {values, count, width, tags, left_out, NULL};
  sn_search *search = sn_search_create(&points, NULL);
  for (int trial = 0; trial < 60; trial++) {
    float point[30], scales[30];
    for (int d = 0; d < width; d++) {
      point[d] = coarse ? (float)random_below(3) : random_between(-2, 2);
      scales[d] = random_below(6) == 0 ? 0 : coarse ? 1 : random_between(0, 3);
    }
    sn_query query = {point, scales, trial % 4 ? INFINITY : random_between(0, 2.0f * (float)width), 0, 0,
                      0,     0};
    if (trial % 3 == 0) query.needed = trial % 2 ? 1u << (SN_MAX_TAGS - 1) : (uint32_t)random_below(4);
    if (trial % 5 == 0) query.barred = 4;
    if (trial % 7 == 0) query.skip_to = (query.skip_from = random_below(count + 1)) + count / 3;
    sn_found expected = brute_force(&points, &query), found = sn_search_nearest(search, &query);
    assert_int_equal(found.point, expected.point);
    assert_true(found.cost == expected.cost);
  }
  sn_search_destroy(search);
}

static void search_many_sizes(void) {
  static const int counts[] = {0, 1, 7, 8, 9, 64, 65, 513, 3000}, widths[] = {1, 9, 10, 27};
  for (size_t n = 0; n < sizeof counts / sizeof *counts; n++)
    for (size_t w = 0; w < sizeof widths / sizeof *widths; w++)
      search_some_points(counts[n], widths[w], (n + w) % 3 == 0);
}

static void the_search_finds_what_brute_force_does(void **state) {
  (void)state;
  on_each_set(search_many_sizes);
}

/* How far below its lowest neighbour a distance lies. */
static float dip(const sn_matrix *matrix, int a, int b) {
  float lowest = INFINITY;
  for (int n = 0; n < 9; n++) {
    int row = a + n / 3 - 1, column = b + n % 3 - 1;
    if (n != 4 && row >= 0 && column >= 0 && row < sn_matrix_frames(matrix) &&
        column < sn_matrix_frames(matrix))
      lowest = fminf(lowest, sn_matrix_distance(matrix, row, column));
  }
  return lowest - sn_matrix_distance(matrix, a, b);
}

/* Long enough for several tiles each way. */
static void find_minima(void) {
  sn_skeleton *skeleton = random_skeleton(5);
  sn_stretch stretches[3];
  for (int n = 0; n < 3; n++) {
    sn_clip *clip = random_clip(skeleton, 110);
    sn_motion *motion = sn_motion_create(clip, skeleton, NULL);
    stretches[n] = (sn_stretch){motion, 0, sn_motion_duration(motion), false};
    sn_clip_release(clip);
  }
  sn_matrix_settings settings = {30, 0.1, 1, 0.05f, 0.1f, 1e3f, 0.2, 0};
  sn_matrix *matrix = sn_matrix_create(stretches, 3, &settings, NULL);
  while (sn_matrix_work(matrix) < 1) continue;
  int frames = sn_matrix_frames(matrix), clear = 0;
  for (int a = 0; a < frames; a++) {
    int count;
    const sn_minimum *minima = sn_matrix_minima(matrix, a, &count);
    for (int n = 0; n < count; n++) assert_true(dip(matrix, a, minima[n].frame) > -1e-4f);
    /* Each clear one is kept, or gave way to a better one in its stretch. */
    for (int b = 0; b < frames; b++) {
      float distance = sn_matrix_distance(matrix, a, b);
      if (abs(a - b) < 7 || !(distance < INFINITY) ||
          (b > 0 && sn_matrix_distance(matrix, a, b - 1) < distance) || !(dip(matrix, a, b) > 1e-4f))
        continue;
      bool stands_for_it = false;
      for (int n = 0; n < count; n++)
        stands_for_it |= minima[n].frame / 110 == b / 110 && minima[n].distance <= distance + 1e-4f;
      assert_true(stands_for_it);
      clear++;
    }
  }
  assert_true(frames > 300 && clear > 10);
  sn_matrix_destroy(matrix);
  for (int n = 0; n < 3; n++) sn_motion_release(stretches[n].motion);
  sn_skeleton_release(skeleton);
}

static void the_tiles_hold_the_minima_of_the_whole_matrix(void **state) {
  (void)state;
  on_each_set(find_minima);
}

test_list match_tests = {
    TEST(the_search_finds_what_brute_force_does), TEST(the_tiles_hold_the_minima_of_the_whole_matrix), {0}};
