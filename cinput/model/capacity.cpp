#include "cinput/model/capacity.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>

namespace fem::cinput {

double machine_memory() {
  double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (double limit = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> limit) bytes = std::min(bytes, limit);
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  return bytes;
}

void check_capacity(double nodes, double elements, double element_nodes, Place place) {
  constexpr double kMostIndices = std::numeric_limits<Index>::max();
  if (3 * nodes > kMostIndices || elements > kMostIndices) {
    fail(place,
         "the mesh would have {:.3g} elements and {:.3g} nodes, too large for 32-bit indices: the limits are "
         "{:.3g} and {:.3g}. Use fewer divisions.",
         elements, nodes, kMostIndices, kMostIndices / 3);
  }
  const double bytes = 120 * nodes + 80 * elements + 12 * element_nodes;
  if (bytes > machine_memory()) {
    fail(place,
         "preparing {:.3g} elements takes about {:.1f} GB of memory, and this machine has {:.1f} GB. Use "
         "fewer divisions or a larger machine.",
         elements, bytes / 1e9, machine_memory() / 1e9);
  }
}

double memory_estimate(const Model& model) {
  double vectors = 0;
  bool finite = false;
  for (const Stage& stage : model.stages) {
    const double unknowns = model.components(stage);
    vectors = std::max(vectors, unknowns * ((stage.traits().has_mass ? 36 : 30) + 9.0 * stage.modes));
    finite |= stage.deformation == Deformation::finite;
  }
  double bytes = 30e6 + (8 * vectors + 100) * model.node_count();
  for (const ElementBlock& block : model.blocks) {
    const Index material = model.sections[block.section].material;
    const bool history = finite || (material >= 0 && model.materials[material].plastic);
    bytes += 12.0 * static_cast<double>(block.nodes.size());
    if (history) bytes += 300.0 * block.size() * shape_table(shape_of(block.type), Rule::full).points;
  }
  return bytes;
}

}  // namespace fem::cinput
