#pragma once

#include "continuum/solvers/sparse/graph.hpp"

namespace fem::continuum {

/// A compressed row times a vector. Four scalar chains beat the gather instructions of a vector loop.
template <class Value>
double sparse_dot(const Graph& graph, const Value* values, std::size_t row, const double* x) {
  const Index* columns = graph.columns.data();
  const std::size_t end = graph.starts[row + 1];
  double a = 0, b = 0, c = 0, d = 0;
  std::size_t k = graph.starts[row];
  for (; k + 4 <= end; k += 4) {
    a += values[k] * x[columns[k]];
    b += values[k + 1] * x[columns[k + 1]];
    c += values[k + 2] * x[columns[k + 2]];
    d += values[k + 3] * x[columns[k + 3]];
    asm("" : "+r"(k));  // keeps the compiler from vectorising it after all
  }
  for (; k < end; ++k) a += values[k] * x[columns[k]];
  return (a + b) + (c + d);
}

}  // namespace fem::continuum
