#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "common/types.hpp"

namespace fem::continuum {

/// Elements on the border touch a node that several ranks have.
enum class Zone { all, border, interior };

/// Runs of consecutive elements, coloured so that two of one colour share no node. The cut depends
/// on the mesh alone, so the order of sums at a node is the same at any thread count.
class Patches {
 public:
  Patches() = default;
  /// `border` is empty, or has a flag for each node.
  Patches(std::span<const Index> nodes, int nodes_per_element, Index elements,
          std::span<const std::uint8_t> border = {});

  /// Calls body(first, last) on threads for each patch. `first` is a multiple of the widest batch.
  /// The body must not throw.
  template <class Body>
  void for_each(const Body& body, Zone zone = Zone::all) const {
    if (colours_.empty()) {
      if (elements_ > 0 && zone != Zone::interior) body(Index{0}, elements_);
      return;
    }
#pragma omp parallel
    for (const std::vector<Index>& colour : zone == Zone::all ? colours_ : zones_[zone == Zone::border]) {
#pragma omp for schedule(static)
      for (const Index first : colour) body(first, std::min(elements_, first + size_));
    }
  }

 private:
  Index elements_ = 0;
  Index size_ = 0;
  using Colours = std::vector<std::vector<Index>>;
  Colours colours_;               ///< the patches' first elements; none for a small block
  std::array<Colours, 2> zones_;  ///< the same, parted into interior and border
};

}  // namespace fem::continuum
