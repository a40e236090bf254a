#pragma once

#include "continuum/solvers/iterative/driver.hpp"

namespace fem::continuum {

/// Calls a driver for corrections until the true residual b - A x is small enough.
///
/// Rounding x to double leaves a residual of its own, which in a slender or very uneven model can
/// exceed the tolerance. An answer at that floor is accepted only once a further correction has
/// hardly moved it. That never happens to a singular matrix, whose corrections do not shrink.
class Refinement {
 public:
  struct Task {
    const LinearSystem& matrix;
    ConstView b;
    double length;  ///< of b, not zero
    double tolerance;
    bool from_zero;  ///< ignore what x holds
  };

  struct Result {
    Outcome outcome = Outcome::converged;
    int iterations = 0;
    double start = 1;  ///< the relative residual before
    double residual = 1;
  };

  Result solve(const Task& task, Driver& driver, Preconditioner& preconditioner,
               const Monitor::Options& options, View x);

 private:
  double update_residual(const Task& task, ConstView x);
  double round_off(const LinearSystem& matrix, ConstView x);

  Vector residual_;
  Vector correction_;
};

}  // namespace fem::continuum
