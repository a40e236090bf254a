#pragma once

#include <utility>
#include <vector>

#include "continuum/solvers/sparse/graph.hpp"

namespace fem::continuum {

/// A sparse matrix of small dense blocks, each stored row by row. The graph's rows are sorted.
struct BlockMatrix {
  Graph graph;
  int height = 1;
  int width = 1;
  std::vector<double> values;

  BlockMatrix() = default;
  BlockMatrix(Graph pattern, int block_height, int block_width)
      : graph(std::move(pattern)),
        height(block_height),
        width(block_width),
        values(graph.columns.size() * height * width) {}

  double* block(std::size_t place) { return values.data() + place * height * width; }
  const double* block(std::size_t place) const { return values.data() + place * height * width; }
  double* block(Index row, Index column) { return block(graph.find(row, column)); }
  const double* block(Index row, Index column) const { return block(graph.find(row, column)); }

  /// The entry on the diagonal, by its unknown.
  double& diagonal(std::size_t i) { return values[diagonal_place(i)]; }
  double diagonal(std::size_t i) const { return values[diagonal_place(i)]; }
  std::size_t size() const { return static_cast<std::size_t>(graph.rows()) * height; }

 private:
  std::size_t diagonal_place(std::size_t i) const {
    const auto row = static_cast<Index>(i / height);
    return graph.find(row, row) * height * width + i % height * (width + 1);
  }
};

}  // namespace fem::continuum
