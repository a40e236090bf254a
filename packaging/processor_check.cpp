#include <cstdio>
#include <cstdlib>

namespace {

// Compiled for any x86-64, and run before the constructors that may use the newer instructions.
[[gnu::constructor(101)]] void require_x86_64_v3() {
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2"))
    return;
  std::fputs(
      "continuum: error: this package needs a processor with AVX2 and FMA (x86-64-v3), and this one is "
      "older. "
      "Build CONTINUUM from source on this machine.\n",
      stderr);
  std::_Exit(2);
}

}  // namespace
