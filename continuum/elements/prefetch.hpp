#pragma once

#include <cstddef>
#include <span>

#include "common/types.hpp"

namespace fem::continuum {

/// Asks for the nodal triples of the batch after next, and for connectivity further on. `rest` is the
/// connectivity from the batch at hand. Every fifth entry reaches most of the cache lines.
template <class... Number>
void prefetch_nodes(std::span<const Index> rest, std::size_t batch_length, const Number*... fields) {
  if (rest.size() < 7 * batch_length) return;
  for (std::size_t k = 0; k < batch_length; k += 16) __builtin_prefetch(&rest[6 * batch_length + k]);
  for (std::size_t k = 0; k < batch_length; k += 5)
    (__builtin_prefetch(fields + std::size_t{3} * rest[2 * batch_length + k]), ...);
}

}  // namespace fem::continuum
