#pragma once

#include "continuum/solvers/linear_system.hpp"

// Quick looks at a system, each cheaper than a product or two, by which `auto` chooses.
namespace fem::continuum {

/// About the unknowns on the smallest plane that halves the mesh. It governs the cost of a factor.
double separator_size(const SystemLayout& layout);

/// The typical ratio of an element's longest edge to its shortest.
double stretch(const SystemLayout& layout);

/// Estimates of the largest eigenvalue of the matrix over its mass: in most places, and at the worst one.
struct MassRatio {
  double typical = HUGE_VAL;
  double largest = HUGE_VAL;
};

MassRatio mass_ratio(const LinearSystem& system);

}  // namespace fem::continuum
