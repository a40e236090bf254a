#pragma once

#include <array>

#include "cplot/data/job_results.hpp"

namespace fem::cplot {

/// What can be seen of a model: the outer faces of solids, and all plane and line elements.
struct Skin {
  struct Facet {
    Shape shape;
    Index block;
    Index element;  ///< in the block
    std::array<Index, 8> points;
  };
  struct Edge {
    std::array<Index, 3> points;  ///< the ends, then the middle or -1
    std::array<Index, 2> facets;  ///< the second is -1 on a border
  };

  explicit Skin(const JobResults& job);

  std::vector<Facet> facets;
  std::vector<Edge> edges;
  std::vector<Index> materials;  ///< of each facet; -1 for springs and dashpots
  int dimension;
};

}  // namespace fem::cplot
