#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "common/types.hpp"

namespace fem::cinput {

/// A linear condition, as pairs of an unknown and its coefficient. An unknown may come more than once.
using Condition = std::vector<std::pair<Index, double>>;

/// A vector of unit length that makes every condition zero, if there is one. Coefficients should be near 1.
std::optional<std::vector<double>> null_vector(const std::vector<Condition>& conditions, Index unknowns);

}  // namespace fem::cinput
