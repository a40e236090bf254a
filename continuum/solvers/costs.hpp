#pragma once

#include "continuum/solvers/linear_system.hpp"

// What the parts of a solve cost, from counts alone, so that every run of a model makes the same
// choices. The unit is about a nanosecond on two cores; only the ratios matter.
namespace fem::continuum::cost {

/// The unknowns of all ranks.
inline double size(const SystemLayout& layout) {
  return ranks::sum(static_cast<double>(layout.halo.owned(layout.free.size())));
}

/// One matrix-free product.
inline double product(const SystemLayout& layout) {
  double total = static_cast<double>(layout.free.size());
  for (const MatrixGroup& group : layout.groups) {
    const double size = info(group.shape).nodes * layout.components;
    total += group.count * (group.product_cost > 0 ? group.product_cost : 0.2 * size * size);
  }
  total = ranks::sum(total);
  return 2 * size(layout) < kThreadedLength ? total : total / 2;
}

/// Forming every element's matrix.
inline double element_matrices(const SystemLayout& layout) { return 6 * product(layout); }

/// One product with an assembled matrix of floats.
inline double assembled_product(const SystemLayout& layout, double blocks) {
  const double total = blocks * (0.12 * layout.components * layout.components + 0.5);
  return layout.free.size() < kThreadedLength / 2 ? total : total / 2;
}

inline double factorisation(double flops, double entries) { return flops / 40 + 6 * entries; }
inline double substitution(double entries) { return 0.4 * entries; }

/// Bounds from below, given the unknowns on a plane that halves the mesh.
inline double least_flops(double cut) { return 4 * cut * cut * cut; }
inline double least_entries(double cut, double unknowns) {
  return 3 * cut * cut + unknowns * std::min(cut, 20.0);
}

}  // namespace fem::continuum::cost
