#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "common/types.hpp"

namespace fem::continuum {

/// Runs of consecutive elements, coloured so that two of one colour share no node. The cut depends
/// on the mesh alone, so the order of sums at a node is the same at any thread count.
class Patches {
 public:
  Patches() = default;
  Patches(std::span<const Index> nodes, int nodes_per_element, Index elements);

  /// Calls body(first, last) on threads for each patch. `first` is a multiple of the widest batch.
  /// The body must not throw.
  template <class Body>
  void for_each(const Body& body) const {
    if (colours_.empty()) {
      if (elements_ > 0) body(Index{0}, elements_);
      return;
    }
#pragma omp parallel
    for (const std::vector<Index>& colour : colours_) {
#pragma omp for schedule(static)
      for (const Index first : colour) body(first, std::min(elements_, first + size_));
    }
  }

 private:
  Index elements_ = 0;
  Index size_ = 0;
  std::vector<std::vector<Index>> colours_;  ///< the patches' first elements; none for a small block
};

}  // namespace fem::continuum
