#pragma once

#include "continuum/elements/isoparametric.hpp"

namespace fem::continuum {

/// A block's mass matrices. They are the same for each component, so they are small enough to store.
class ElementMass {
 public:
  /// Lumping takes row sums of a linear element, and the scaled diagonal of a quadratic one, whose
  /// row sums can be negative.
  ElementMass(const Model& model, const Topology& topology, const Formula& density, bool lumped,
              Rule rule = Rule::mass);

  bool is_lumped() const { return lumped_; }
  /// [node], for a lumped or a consistent matrix.
  const Real* diagonal(Index batch) const { return &diagonal_[static_cast<std::size_t>(batch) * nodes_]; }
  /// q += factor M p, for a consistent matrix.
  void add_product(Index batch, int components, double factor, const Real* p, Real* q) const;
  /// The same for two batches of three components, in single precision.
  void add_product(Index first_batch, Index second_batch, double factor, const Single* p, Single* q) const;
  /// matrix += factor M
  void add_matrix(Index batch, int components, double factor, Real* matrix) const;

 private:
  int nodes_;
  bool lumped_;
  Reals diagonal_;
  Reals matrices_;  ///< [batch][node][node], unless lumped
};

/// The weights of an integral over each element by `table`, [point], with area, thickness or radius.
class Measure {
 public:
  Measure(const Model& model, const Topology& topology, const ShapeTable& table);
  Real at(Index batch, const Real* x, int point) const;

 private:
  const ShapeTable& table_;
  int dimension_;  ///< of the shape
  bool axisymmetric_;
  Reals width_;
};

}  // namespace fem::continuum
