#pragma once

#include <functional>
#include <limits>
#include <map>

#include "continuum/integrators/solution.hpp"
#include "continuum/nonlinear/equations.hpp"
#include "continuum/operators/recovery.hpp"

namespace fem::continuum {

/// What a stage is run with.
struct StageContext {
  const Model& model;
  Index index;
  SolverSettings solver;
  NewtonSettings newton;
  SolverListener listener;
  std::function<void(const std::string&)> warn;

  const Stage& stage() const { return model.stages[index]; }
};

/// In the stage's own time. `dt` is the same number for equal steps, whatever the rounding of the ends.
struct Interval {
  double start, end, dt;
  bool retry = false;  ///< a longer step from here has failed
};

/// Takes a solution through one stage. A fresh stage calls `begin`; a resumed one, `exchange`.
class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Brings the solution to the stage's first instant.
  virtual void begin() = 0;
  /// The longest step that is stable now.
  virtual double step_limit() const { return std::numeric_limits<double>::infinity(); }
  /// A step that fails leaves everything as it was.
  virtual StepReport advance(const Interval& interval) = 0;
  /// Whether the stage may end early, because nothing changes any more.
  virtual bool is_steady() const { return false; }
  /// Puts into the solution what later stages and checkpoints need.
  virtual void hand_over() {}
  virtual void exchange(Archive& archive) = 0;

  virtual ResultSource results() const = 0;
  /// A flag for each element; empty if none is explicit.
  virtual std::span<const std::uint8_t> explicit_elements() const { return {}; }
  /// It changes whenever `results` has other parts.
  virtual std::int64_t revision() const { return 0; }
  virtual std::int64_t equations() const = 0;
  virtual std::string solver_name() const = 0;
  /// Why steps might fail here, and what to try.
  virtual std::string likely_cause() const = 0;
  /// Further figures for the stage's entry in summary.json.
  virtual std::map<std::string, double> figures() const { return {}; }
};

}  // namespace fem::continuum
