#include "cinput/mesh/capacity.hpp"

#include <limits>

#include "common/machine.hpp"
#include "common/types.hpp"

namespace fem::cinput {

void check_capacity(double nodes, double elements, double element_nodes, Place place) {
  constexpr double kMostIndices = std::numeric_limits<Index>::max();
  if (3 * nodes > kMostIndices || elements > kMostIndices) {
    fail(place,
         "the mesh would have {:.3g} elements and {:.3g} nodes, too large for 32-bit indices: the limits are "
         "{:.3g} and {:.3g}. Use a coarser mesh.",
         elements, nodes, kMostIndices, kMostIndices / 3);
  }
  const double bytes = 120 * nodes + 80 * elements + 12 * element_nodes;
  if (bytes > machine_memory()) {
    fail(place,
         "preparing {:.3g} elements takes about {:.1f} GB of memory, and this machine has {:.1f} GB. Use "
         "a coarser mesh or a larger machine.",
         elements, bytes / 1e9, machine_memory() / 1e9);
  }
}

}  // namespace fem::cinput
