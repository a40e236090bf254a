#pragma once

#include <vector>

#include "common/shapes.hpp"

namespace fem::continuum {

/// [node][point]: the least-squares fit of values at the integration points, read at the nodes. It
/// uses the richest of the element's own, its corners' and a constant field that the points determine.
const std::vector<double>& extrapolation(Shape shape, const ShapeTable& points);

}  // namespace fem::continuum
