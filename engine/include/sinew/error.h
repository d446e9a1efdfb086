/* Failures. A function that can fail takes an sn_error last, and returns false or NULL. */
#ifndef SINEW_ERROR_H
#define SINEW_ERROR_H

#include <stdbool.h>

typedef struct sn_error {
  char message[1024]; /* one line: the file, the line or field, and the cause */
} sn_error;

#endif
