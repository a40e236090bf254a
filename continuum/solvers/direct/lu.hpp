#pragma once

#include <memory>

#include "continuum/solvers/direct/cholesky.hpp"

namespace fem::continuum {

/// UMFPACK's factorisation, with pivoting, of any matrices of one symmetric pattern.
class Lu {
 public:
  Lu(const BlockMatrix& pattern, const Elimination& plan);
  ~Lu();

  /// False if a pivot is exactly zero.
  bool factorise(const BlockMatrix& matrix);
  /// The least pivot over the largest, with the matrix scaled to a unit diagonal.
  double least_pivot() const;
  /// x may be b.
  void solve(ConstView b, View x);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace fem::continuum
