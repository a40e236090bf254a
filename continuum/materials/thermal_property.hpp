#pragma once

#include <vector>

#include "common/model.hpp"

namespace fem::continuum {

bool varies_with_temperature(const Formula& property, const Model& model);

/// A conductivity or a specific heat that varies with temperature. Threads may use it together.
class ThermalProperty {
 public:
  ThermalProperty(const Formula& property, const Model& model);

  double at(const Point& place, double temperature) const;
  double slope(const Point& place, double temperature) const;
  /// The integral over temperature. It finds a peak, such as latent heat, that a step jumps over.
  double integral(const Point& place, double from, double to) const;

 private:
  std::vector<Expression> by_thread_;
};

}  // namespace fem::continuum
