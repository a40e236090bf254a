#pragma once

#include <array>

#include "continuum/materials/number.hpp"

namespace fem::continuum {

/// A value with its derivatives by three variables.
template <class T>
struct Dual {
  T value;
  std::array<T, 3> slopes{T(0.0), T(0.0), T(0.0)};

  static Dual variable(const T& value, int which) {
    Dual result{value};
    result.slopes[which] = T(1.0);
    return result;
  }

  friend Dual operator+(const Dual& a, const Dual& b) {
    return chain(a.value + b.value, T(1.0), a, T(1.0), b);
  }
  friend Dual operator-(const Dual& a, const Dual& b) {
    return chain(a.value - b.value, T(1.0), a, T(-1.0), b);
  }
  friend Dual operator*(const Dual& a, const Dual& b) {
    return chain(a.value * b.value, b.value, a, a.value, b);
  }
  friend Dual operator/(const Dual& a, const Dual& b) {
    const T quotient = a.value / b.value;
    return chain(quotient, T(1.0) / b.value, a, -quotient / b.value, b);
  }

  /// The root of `a` or of `floor`, whichever is larger.
  friend Dual root(const Dual& a, const T& floor) {
    const T result = sqrt(max(a.value, floor));
    return chain(result, choose(a.value > floor, T(0.5) / result, T(0.0)), a, T(0.0), a);
  }

  template <class Condition>
  friend Dual choose(const Condition& condition, const Dual& yes, const Dual& no) {
    Dual result{choose(condition, yes.value, no.value)};
    for (int k = 0; k < 3; ++k) result.slopes[k] = choose(condition, yes.slopes[k], no.slopes[k]);
    return result;
  }

 private:
  static Dual chain(const T& value, const T& by_a, const Dual& a, const T& by_b, const Dual& b) {
    Dual result{value};
    for (int k = 0; k < 3; ++k) result.slopes[k] = by_a * a.slopes[k] + by_b * b.slopes[k];
    return result;
  }
};

}  // namespace fem::continuum
