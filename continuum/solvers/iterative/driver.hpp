#pragma once

#include <functional>
#include <memory>

#include "continuum/solvers/linear_solver.hpp"
#include "continuum/solvers/preconditioner.hpp"

namespace fem::continuum {

using Outcome = SolveReport::Outcome;

/// Counts the iterations of one solve, and says when to stop.
class Monitor {
 public:
  struct Options {
    int max_iterations = 1000;
    int patience = 1000;  ///< iterations allowed without a new least residual
    /// Told of each iteration and its relative residual. False gives up, as too many iterations.
    std::function<bool(int, double)> watch;
  };

  Monitor(const Options& options, double scale) : options_(options), scale_(scale) {}

  /// Starts a pass that is to take the residual's length from `residual` to `target`.
  void aim(double residual, double target) {
    start_ = least_ = residual;
    target_ = target;
    least_at_ = iterations_;
  }

  /// Counts an iteration that left this residual. If false, `outcome` says why.
  bool proceed(double residual) {
    constexpr double kRunaway = 1e9;
    ++iterations_;
    const bool wanted = !options_.watch || options_.watch(iterations_, residual / scale_);
    if (residual < 0.999 * least_) {
      least_ = residual;
      least_at_ = iterations_;
    }
    if (residual <= target_) return stop(Outcome::converged);
    if (!std::isfinite(residual)) return stop(Outcome::not_finite);
    if (residual > kRunaway * start_) return stop(Outcome::diverged);
    if (!wanted || exhausted()) return stop(Outcome::too_many_iterations);
    if (iterations_ - least_at_ > options_.patience) return stop(Outcome::stagnated);
    return true;
  }

  Outcome outcome() const { return outcome_; }
  int iterations() const { return iterations_; }
  bool exhausted() const { return iterations_ >= options_.max_iterations; }

 private:
  bool stop(Outcome outcome) {
    outcome_ = outcome;
    return false;
  }

  const Options& options_;
  double scale_;
  double start_ = 0;
  double target_ = 0;
  double least_ = 0;
  int least_at_ = 0;
  int iterations_ = 0;
  Outcome outcome_ = Outcome::converged;
};

/// An iterative method, with its work vectors.
class Driver {
 public:
  virtual ~Driver() = default;
  /// Solves A x = r from x = 0 until the monitor stops it. It may overwrite r.
  virtual Outcome solve(const LinearSystem& matrix, Preconditioner& preconditioner, View r, View x,
                        Monitor& monitor) = 0;
};

/// One application of a preconditioner that is exact.
std::unique_ptr<Driver> make_substitution();
std::unique_ptr<Driver> make_conjugate_gradients();
std::unique_ptr<Driver> make_gmres(int restart);
/// Parabolic regularization, with the search and the update of the settings.
std::unique_ptr<Driver> make_regularization(const SolverSettings& settings);

}  // namespace fem::continuum
