#include "continuum/solvers/direct/blas.hpp"

#include <sys/mman.h>

#include <cstddef>
#include <new>

// OpenBLAS's. They are weak, so that any other BLAS links too.
extern "C" {
__attribute__((weak)) void openblas_set_num_threads(int threads);
__attribute__((weak)) void* blas_memory_alloc(int place);
__attribute__((weak)) void blas_memory_free(void* buffer);
}

namespace fem::continuum {
namespace {

/// Under a limit on memory, OpenBLAS tries for ever to map a thread's buffer. So see first that it can.
void require_buffers(int count) {
  const std::size_t bytes = count * (std::size_t{129} << 20U);
  void* room =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (room == MAP_FAILED) throw std::bad_alloc();
  munmap(room, bytes);
}

}  // namespace

void prepare_blas(int threads) {
  if (openblas_set_num_threads == nullptr) return;
  static int buffers = 0;
  if (threads > buffers) {
    require_buffers(threads - buffers);
    buffers = threads;
    // It keeps this one, which the factor might otherwise leave no room for.
    if (blas_memory_alloc != nullptr && blas_memory_free != nullptr) blas_memory_free(blas_memory_alloc(0));
  }
  openblas_set_num_threads(threads);
}

}  // namespace fem::continuum
