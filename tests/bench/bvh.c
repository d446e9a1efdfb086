/* Loads BVH files by turns through Sinew and through Assimp, with none of its post-processing. */
#include "sinew/bvh.h"

#include <assimp/cimport.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>

enum { ROUNDS = 5 };

static double now(void) {
  struct timespec time;
  timespec_get(&time, TIME_UTC);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(int count, char **paths) {
  double megabytes = 0, ours = 0, theirs = 0;
  for (int n = 0; n < ROUNDS * (count - 1); n++) {
    const char *path = paths[1 + n % (count - 1)];
    struct stat status;
    sn_error error = {"Assimp cannot read it"};
    double start = now();
    const struct aiScene *scene = aiImportFile(path, 0);
    aiReleaseImport(scene);
    double middle = now();
    sn_clip *clip = sn_bvh_read(path, NULL, NULL, &error);
    sn_clip_release(clip);
    if (!scene || !clip || stat(path, &status) != 0) {
      fprintf(stderr, "%s: %s\n", path, error.message);
      return 1;
    }
    theirs += middle - start;
    ours += now() - middle;
    megabytes += (double)status.st_size / 1e6;
  }
  printf("BVH: %.1f times Assimp: %.0f MB/s against %.0f, on %d files of %.1f MB in all\n", theirs / ours,
         megabytes / ours, megabytes / theirs, count - 1, megabytes / ROUNDS);
  return 0;
}
