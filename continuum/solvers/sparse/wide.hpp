#pragma once

#include <cstring>

#include "continuum/solvers/sparse/block_matrix.hpp"

namespace fem::continuum {

/// A row of a block in one register, or a few. Entries past the block's width mean nothing.
struct WideRow {
  using Lanes = double __attribute__((vector_size(kWide * sizeof(double))));
  Lanes lanes;

  static WideRow unit(int k) {
    WideRow row{};
    row.lanes[k] = 1;
    return row;
  }

  void load(const double* from) { std::memcpy(&lanes, from, sizeof(lanes)); }
  void add(double factor, const WideRow& other) { lanes += factor * other.lanes; }
  void add_to(double* row, int width) const {
#pragma omp simd
    for (int k = 0; k < width; ++k) row[k] += lanes[k];
  }
};

}  // namespace fem::continuum
