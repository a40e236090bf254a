#include <unistd.h>

#include <cstring>

// OpenMP and OpenBLAS read their settings from the environment before main runs, and have no other
// way to be told. So this program supplies getenv, with defaults for two of them.

namespace {

char* look_up(const char* name) {
  const std::size_t length = std::strlen(name);
  for (char** entry = environ; entry && *entry; ++entry)
    if (std::strncmp(*entry, name, length) == 0 && (*entry)[length] == '=') return *entry + length + 1;
  return nullptr;
}

}  // namespace

extern "C" char* getenv(const char* name) noexcept {
  if (char* given = look_up(name)) return given;
  // A thread spins for about 0.1 ms before it sleeps. With libgomp's own 5 ms, a run that shares its
  // cores with anything else is ten times slower.
  static char spins[] = "6000";
  if (std::strcmp(name, "GOMP_SPINCOUNT") == 0 && !look_up("OMP_WAIT_POLICY")) return spins;
  // Its idle threads would compete with ours. The direct solver starts them when it wants them.
  static char one[] = "1";
  return std::strcmp(name, "OPENBLAS_NUM_THREADS") == 0 ? one : nullptr;
}
