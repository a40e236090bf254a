#pragma once

#include <functional>
#include <string>

#include "continuum/solvers/linear_solver.hpp"

namespace fem::continuum {

/// K x = lambda M x. K may be singular or indefinite, and M may be singular.
struct Eigenproblem {
  /// Gives `stiffness` K + `mass` M. Each call may end the life of the last one's result.
  std::function<const LinearSystem&(double stiffness, double mass)> matrix;
  /// y = M x, zero at the held unknowns.
  std::function<void(ConstView x, View y)> mass;
};

struct Modes {
  Vector eigenvalues;          ///< ascending
  std::vector<Vector> shapes;  ///< of unit modal mass, with the same sign on any number of ranks
  double zero = 0;             ///< a first eigenvalue of this size may be round-off
  std::string method;
  int iterations = 0;
  std::string failure;  ///< empty unless it failed; with the cure
};

/// The lowest `count` modes, or all if the model has fewer. `direct` is Lanczos's method on the factor;
/// an iterative method is LOBPCG with its preconditioner; `auto` takes the cheaper.
Modes lowest_modes(const Eigenproblem& problem, int count, const SolverSettings& settings,
                   const SolverListener& listener);

}  // namespace fem::continuum
