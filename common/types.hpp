#pragma once

#include <array>
#include <cstdint>

namespace fem {

/// A position in the model's arrays, from 0.
using Index = std::int32_t;
/// The user's own number for a node or an element.
using Id = std::int64_t;
using Point = std::array<double, 3>;

}  // namespace fem
