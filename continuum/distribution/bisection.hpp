#pragma once

#include <span>
#include <vector>

#include "common/types.hpp"

namespace fem::continuum {

/// The work at a node, and the size along each axis of the elements there, times that work.
struct NodeWork {
  double work = 0;
  Point size{};
};

/// Gives each node a rank, by recursive coordinate bisection: boxes of equal work, each cut across the
/// axis along which it has most elements. Every rank passes its own run of the nodes, from `first`.
std::vector<int> bisect(Index first, std::span<const double> coordinates, std::span<const NodeWork> works);

}  // namespace fem::continuum
