#pragma once

#include <unistd.h>

#include <fstream>

namespace fem::continuum {

/// The bytes that this machine, or its container, has in all. Not what is free now, which would
/// make one run's choices differ from the next one's.
inline double machine_memory() {
  static const double bytes = [] {
    const double physical =
        static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
    double limit = 0;
    std::ifstream("/sys/fs/cgroup/memory.max") >> limit;
    return limit > 0 && limit < physical ? limit : physical;
  }();
  return bytes;
}

}  // namespace fem::continuum
