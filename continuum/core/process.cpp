#include "continuum/core/process.hpp"

#include <omp.h>
#ifdef __SSE2__
#include <pmmintrin.h>
#endif

namespace fem::continuum {

void prepare_process(int threads) {
  if (threads > 0) omp_set_num_threads(threads);
#ifdef __SSE2__
    // Ahead of a wave the motion dies away into subnormal numbers, which are very slow.
#pragma omp parallel
  {
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
    _MM_SET_DENORMALS_ZERO_MODE(_MM_DENORMALS_ZERO_ON);
  }
#endif
}

}  // namespace fem::continuum
