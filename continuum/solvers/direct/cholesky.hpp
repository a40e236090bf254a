#pragma once

#include <cstdint>
#include <memory>

#include "continuum/core/vector.hpp"
#include "continuum/solvers/sparse/block_matrix.hpp"

namespace fem::continuum {

/// An order of elimination for the blocks of a matrix, and what its Cholesky factor would cost.
struct Elimination {
  std::vector<Index> order;
  double flops = 0;
  double entries = 0;
};

/// Minimum degree, or nested dissection where the factorisation repays its longer search.
Elimination plan_elimination(const Graph& graph, int block_size, double factorisations = 1);

/// CHOLMOD's supernodal factorisation of symmetric matrices of one pattern.
class Cholesky {
 public:
  Cholesky(const BlockMatrix& pattern, const Elimination& plan);
  ~Cholesky();

  /// False if the matrix is not positive definite.
  bool factorise(const BlockMatrix& matrix);
  /// The least pivot over its diagonal entry.
  double least_pivot() const;
  /// x may be b.
  void solve(ConstView b, View x);
  /// The two halves of `solve`: with A = G G', y = G^-1 b and x = G'^-1 y. The second overwrites y.
  void forward(ConstView b, View y);
  void backward(View y, View x);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace fem::continuum
