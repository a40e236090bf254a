#pragma once

#include "continuum/elements/kernel.hpp"
#include "continuum/elements/small_solve.hpp"

namespace fem::continuum {

/// A kernel whose tangent's numbers are its whole matrix, [row][column]. That suits faces, and small
/// elements whose tangent is costly to apply in any other way.
class MatrixKernel : public Kernel {
 public:
  explicit MatrixKernel(int unknowns) {
    traits_.unknowns = unknowns;
    traits_.tangent_size = unknowns * unknowns;
  }

  void apply(Index /*batch*/, const Real* /*x*/, const Real* tangent, const Real* p, Real* q,
             int vectors) const final {
    const int size = traits_.unknowns;
    for (int k = 0; k < vectors; ++k) multiply(tangent, size, p + k * size, q + k * size);
  }

  void add_matrix(Index /*batch*/, const Real* /*x*/, const Real* tangent, double factor,
                  Real* matrix) const final {
    for (int k = 0; k < traits_.tangent_size; ++k) matrix[k] += Real(factor) * tangent[k];
  }

 protected:
  void clear(const Evaluation& pass) const {
    std::fill_n(pass.force, traits_.unknowns, Real(0.0));
    if (pass.tangent) std::fill_n(pass.tangent, traits_.tangent_size, Real(0.0));
  }
};

}  // namespace fem::continuum
