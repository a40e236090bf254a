#pragma once

#include "continuum/core/simd.hpp"

namespace fem::continuum {

/// Inverts a small matrix in each lane, in place and without pivoting.
inline void invert_in_place(Real* a, int size) {
  for (int k = 0; k < size; ++k) {
    Real* pivot_row = a + k * size;
    const Real scale = Real(1.0) / pivot_row[k];
    pivot_row[k] = Real(1.0);
    for (int j = 0; j < size; ++j) pivot_row[j] *= scale;
    for (int i = 0; i < size; ++i) {
      if (i == k) continue;
      const Real multiple = a[i * size + k];
      a[i * size + k] = Real(0.0);
      for (int j = 0; j < size; ++j) a[i * size + j] -= multiple * pivot_row[j];
    }
  }
}

inline void multiply(const Real* a, int size, const Real* x, Real* y) {
  for (int i = 0; i < size; ++i) {
    Real sum(0.0);
    for (int j = 0; j < size; ++j) sum += a[i * size + j] * x[j];
    y[i] = sum;
  }
}

}  // namespace fem::continuum
