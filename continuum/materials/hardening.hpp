#pragma once

#include <vector>

#include "continuum/materials/point.hpp"

namespace fem::continuum {

/// The uniaxial yield stress as a function of plastic strain: linear, saturating or tabulated.
struct Hardening {
  bool saturates = false;
  std::vector<double> curve;  ///< plastic strain, stress, ...

  template <class T>
  struct Level {
    T stress, slope;
  };

  bool is_linear() const { return !saturates && curve.empty(); }

  template <class T>
  CONTINUUM_INLINE Level<T> at(const T& strain, const Properties<T>& p) const {
    if (is_linear()) return {p.yield + p.hardening * strain, p.hardening};
    return curved(strain, p);
  }

 private:
  template <class T>
  Level<T> curved(const T& strain, const Properties<T>& p) const {
    if (saturates) {
      const T remaining = (p.saturation_stress - p.yield) * exp(-p.saturation_exponent * strain);
      return {p.saturation_stress - remaining + p.hardening * strain,
              p.hardening + p.saturation_exponent * remaining};
    }
    Level<T> level{T(curve[1]), T(0.0)};
    for (std::size_t row = 0; row < curve.size(); row += 2) {
      const auto reached = strain >= T(curve[row]);
      if (!any_lane(reached)) break;
      const T slope(row + 2 < curve.size() ? (curve[row + 3] - curve[row + 1]) / (curve[row + 2] - curve[row])
                                           : 0.0);
      level.stress = choose(reached, T(curve[row + 1]) + slope * (strain - T(curve[row])), level.stress);
      level.slope = choose(reached, slope, level.slope);
    }
    return level;
  }
};

}  // namespace fem::continuum
