#include "continuum/solvers/sparse/assembly.hpp"

namespace fem::continuum {

namespace {

void add_element(const SystemLayout& layout, std::span<const Index> nodes, const double* lane,
                 BlockMatrix& matrix) {
  const std::size_t c = layout.components;
  const std::size_t size = nodes.size() * c;
  std::array<bool, kMaxNodes> active{};
  for (std::size_t a = 0; a < nodes.size(); ++a) active[a] = is_active(layout, nodes[a]);
  for (std::size_t a = 0; a < nodes.size(); ++a)
    for (std::size_t b = 0; active[a] && b < nodes.size(); ++b) {
      if (!active[b]) continue;
      double* block = matrix.block(nodes[a], nodes[b]);
      for (std::size_t i = 0; i < c; ++i)
        for (std::size_t j = 0; j < c; ++j)
          block[i * c + j] += lane[((a * c + i) * size + b * c + j) * kLanes];
    }
}

void hold_unknowns(const SystemLayout& layout, BlockMatrix& matrix) {
  const std::size_t c = layout.components;
  for (std::size_t i = 0; i < layout.free.size(); ++i) {
    if (layout.free[i] != 0) {
      if (!layout.extra_diagonal.empty()) matrix.diagonal(i) += layout.extra_diagonal[i];
      continue;
    }
    const auto node = static_cast<Index>(i / c);
    for (const Index other : matrix.graph[node])
      for (std::size_t j = 0; j < c; ++j) {
        matrix.block(node, other)[i % c * c + j] = 0;
        matrix.block(other, node)[j * c + i % c] = 0;
      }
    matrix.diagonal(i) = 1;
  }
}

}  // namespace

Graph element_graph(const SystemLayout& layout) {
  std::vector<std::uint8_t> active(node_count(layout));
  for (Index node = 0; node < node_count(layout); ++node) active[node] = is_active(layout, node) ? 1 : 0;
  std::size_t elements = 0;
  std::size_t entries = 0;
  for (const MatrixGroup& group : layout.groups) {
    elements += group.count;
    entries += group.nodes.size();
  }
  Graph graph;
  graph.starts.reserve(elements + 1);
  graph.columns.resize(entries);
  std::size_t used = 0;
  for (const MatrixGroup& group : layout.groups) {
    const std::size_t count = info(group.shape).nodes;
    for (std::size_t first = 0; first < group.count * count; first += count) {
      for (const Index node : group.nodes.subspan(first, count)) {
        graph.columns[used] = node;
        used += active[node];
      }
      graph.starts.push_back(used);
    }
  }
  graph.columns.resize(used);
  return graph;
}

Graph node_graph(const SystemLayout& layout) { return joined(element_graph(layout), node_count(layout)); }

void assemble(const LinearSystem& system, BlockMatrix& matrix) {
  fill(matrix.values, 0);
  for_each_batch(system, [&](const MatrixGroup& group, Index first, Index count, std::span<Real> matrices) {
    for (Index lane = 0; lane < count; ++lane)
      add_element(system.layout(), nodes_of(group, first + lane), lanes_of(matrices.data()) + lane, matrix);
  });
  hold_unknowns(system.layout(), matrix);
}

Vector diagonal_of(const LinearSystem& system) {
  const SystemLayout& layout = system.layout();
  const std::size_t c = layout.components;
  Vector diagonal(layout.extra_diagonal.begin(), layout.extra_diagonal.end());
  diagonal.resize(system.size());
  for_each_batch(system, [&](const MatrixGroup& group, Index first, Index count, std::span<Real> matrices) {
    for (Index lane = 0; lane < count; ++lane) {
      const std::span<const Index> nodes = nodes_of(group, first + lane);
      const double* entry = lanes_of(matrices.data()) + lane;
      for (std::size_t a = 0; a < nodes.size(); ++a)
        for (std::size_t i = 0; i < c; ++i)
          diagonal[nodes[a] * c + i] += entry[(a * c + i) * (nodes.size() * c + 1) * kLanes];
    }
  });
  for (std::size_t i = 0; i < diagonal.size(); ++i)
    if (layout.free[i] == 0) diagonal[i] = 1;
  return diagonal;
}

}  // namespace fem::continuum
