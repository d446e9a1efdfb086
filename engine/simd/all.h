/* Every kernel, at the width that the including file has chosen. */
#include "simd/distance.h"
#include "simd/search.h"

#define SN_KERNELS(name)                                                                                     \
  { name, search_tree, products, distances }
