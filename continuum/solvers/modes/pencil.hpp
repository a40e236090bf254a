#pragma once

#include "continuum/solvers/direct/cholesky.hpp"
#include "continuum/solvers/modes/modes.hpp"
#include "continuum/solvers/preconditioner.hpp"

// Both eigensolvers seek the largest theta of M x = theta A x, where A = K + shift M is positive
// definite. Then lambda = 1 / theta - shift, and neither K nor M need be definite.
namespace fem::continuum {

struct Pencil {
  const LinearSystem& shifted;
  const std::function<void(ConstView, View)>& mass;
  int count;
  double tolerance;
};

struct Eigenvectors {
  enum class Outcome { converged, not_converged, indefinite };
  Outcome outcome = Outcome::converged;
  std::vector<Vector> shapes;  ///< in any scale
  int iterations = 0;
  double next_theta = 0;  ///< an estimate of the first that is not wanted; 0 if there is none
};

/// For few unknowns with mass, on any number of ranks. `massive` lists those that are free and this rank's
/// own.
Eigenvectors condense(const Pencil& pencil, Preconditioner& inverse, std::span<const std::size_t> massive);

/// For one process.
Eigenvectors shift_invert(const Pencil& pencil, Cholesky& factor);

/// watch(iteration, residual) may end it by returning false.
Eigenvectors lobpcg(const Pencil& pencil, Preconditioner& preconditioner,
                    const std::function<bool(int, double)>& watch);

/// The vectors that LOBPCG carries: the spare ones speed the last modes, and keep a cluster whole.
inline int block_size(int count) { return count + std::max(3, count / 5); }

}  // namespace fem::continuum
