#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "continuum/core/parallel.hpp"

namespace fem::continuum {

using Vector = std::vector<double>;
using View = std::span<double>;
using ConstView = std::span<const double>;

inline double dot(ConstView a, ConstView b) {
  return sum_over(a.size(), [=](std::size_t i) { return a[i] * b[i]; });
}

inline double norm(ConstView a) { return std::sqrt(dot(a, a)); }

inline void fill(View y, double value) {
  for_each_index(y.size(), [=](std::size_t i) { y[i] = value; });
}

inline void copy(ConstView x, View y) {
  for_each_index(y.size(), [=](std::size_t i) { y[i] = x[i]; });
}

/// y += factor x
inline void add_scaled(double factor, ConstView x, View y) {
  for_each_index(y.size(), [=](std::size_t i) { y[i] += factor * x[i]; });
}

}  // namespace fem::continuum
