#include "continuum/elements/mass.hpp"

namespace fem::continuum {

namespace {

/// q += factor M p for C components at once, whose sums hide each other's latency.
template <int C, class T, class Entry>
void add_rows(const Entry& entry, int nodes, int stride, const T& factor, const T* p, T* q) {
  for (int a = 0; a < nodes; ++a) {
    std::array<T, C> sum;
    sum.fill(T(0));
    for (int b = 0; b < nodes; ++b) {
      const T mass = entry(a * nodes + b);
      CONTINUUM_UNROLL for (int c = 0; c < C; ++c) sum[c] += mass * p[b * stride + c];
    }
    CONTINUUM_UNROLL for (int c = 0; c < C; ++c) q[a * stride + c] += factor * sum[c];
  }
}

}  // namespace

Measure::Measure(const Model& model, const Topology& topology, const ShapeTable& table)
    : table_(table), dimension_(info(topology.shape()).dimension) {
  const bool bar = model.blocks[topology.model_block()].type == ElementType::bar2;
  axisymmetric_ = model.space == Space::axisymmetric && !bar;
  width_ = bar ? sample(section_of(model, topology).area, model, topology, table)
               : sample_thickness(model, topology, table);
}

Real Measure::at(Index batch, const Real* x, int point) const {
  auto jacobian = Gradient::zero();
  for (int a = 0; a < table_.nodes; ++a) {
    const double* slope = &table_.slopes[3 * (point * table_.nodes + a)];
    CONTINUUM_UNROLL for (int k = 0; k < 9; ++k) jacobian.c[k] += x[3 * a + k / 3] * Real(slope[k % 3]);
  }
  Real size = determinant(jacobian);
  if (dimension_ < 3) {
    Gradient metric = transpose(jacobian) * jacobian;
    for (int d = dimension_; d < 3; ++d) metric(d, d) = Real(1.0);
    size = sqrt(determinant(metric));
  }
  if (axisymmetric_) size *= interpolate(table_, point, x, 3);
  return size * Real(table_.weights[point]) * sampled(width_, batch, table_.points, point);
}

ElementMass::ElementMass(const Model& model, const Topology& topology, const Formula& density, bool lumped,
                         Rule rule)
    : nodes_(topology.nodes_per_element()),
      lumped_(lumped),
      diagonal_(static_cast<std::size_t>(topology.batches()) * nodes_, Real(0.0)),
      matrices_(lumped ? 0 : diagonal_.size() * nodes_, Real(0.0)) {
  const ShapeTable& table = shape_table(topology.shape(), rule);
  const Measure measure(model, topology, table);
  const Reals densities = sample(density, model, topology, table);
  const bool quadratic = info(topology.shape()).corners < nodes_;
  topology.for_each_batch([&](Index batch) {
    Nodal x;
    gather(model.coordinates.data(), 3, topology.nodes_of_batch(batch), nodes_, x.data());
    const std::size_t start = static_cast<std::size_t>(batch) * nodes_;
    Real total(0.0), diagonal_total(0.0);
    for (int q = 0; q < table.points; ++q) {
      const Real mass = measure.at(batch, x.data(), q) * sampled(densities, batch, table.points, q);
      const double* value = &table.values[q * nodes_];
      total += mass;
      for (int a = 0; a < nodes_; ++a) {
        diagonal_[start + a] += mass * Real(quadratic ? value[a] * value[a] : value[a]);
        for (int b = 0; b < nodes_ && !lumped_; ++b)
          matrices_[(start + a) * nodes_ + b] += mass * Real(value[a] * value[b]);
      }
    }
    for (int a = 0; a < nodes_; ++a) diagonal_total += diagonal_[start + a];
    const Real scale = choose(diagonal_total > Real(0.0), total / diagonal_total, Real(0.0));
    for (int a = 0; a < nodes_ && quadratic; ++a) diagonal_[start + a] *= scale;
  });
}

void ElementMass::add_product(Index batch, int components, double factor, const Real* p, Real* q) const {
  const Real* matrix = &matrices_[static_cast<std::size_t>(batch) * nodes_ * nodes_];
  const auto entry = [=](int k) { return matrix[k]; };
  if (components == 3) return add_rows<3>(entry, nodes_, 3, Real(factor), p, q);
  for (int c = 0; c < components; ++c) add_rows<1>(entry, nodes_, components, Real(factor), p + c, q + c);
}

void ElementMass::add_product(Index first_batch, Index second_batch, double factor, const Single* p,
                              Single* q) const {
  const Real* first = &matrices_[static_cast<std::size_t>(first_batch) * nodes_ * nodes_];
  const Real* second = &matrices_[static_cast<std::size_t>(second_batch) * nodes_ * nodes_];
  // The factor comes first, since a mass by itself may lie outside float's range.
  const Real scale(factor);
  add_rows<3>([=](int k) { return narrow(scale * first[k], scale * second[k]); }, nodes_, 3, Single(1.0F), p,
              q);
}

void ElementMass::add_matrix(Index batch, int components, double factor, Real* matrix) const {
  const int size = nodes_ * components;
  const std::size_t start = static_cast<std::size_t>(batch) * nodes_;
  for (int a = 0; a < nodes_; ++a)
    for (int b = lumped_ ? a : 0; b < (lumped_ ? a + 1 : nodes_); ++b) {
      const Real entry =
          Real(factor) * (lumped_ ? diagonal_[start + a] : matrices_[(start + a) * nodes_ + b]);
      for (int c = 0; c < components; ++c) matrix[(a * components + c) * size + b * components + c] += entry;
    }
}

}  // namespace fem::continuum
