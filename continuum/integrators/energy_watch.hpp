#pragma once

#include "continuum/integrators/stepper.hpp"

namespace fem::continuum {

/// Warns of a dynamic stage in which energy comes from nowhere, and stops one that has blown up.
class EnergyWatch {
 public:
  EnergyWatch(const StageContext& context, const Solution& solution)
      : context_(context), solution_(solution) {}

  void begin();
  /// After a step of a scheme that has a stability limit.
  void check_conditional(const Interval& interval, bool has_explicit_elements);
  void check_unconditional(const Interval& interval);
  void exchange(Archive& archive);

 private:
  /// What would stay constant if the integration were exact.
  double total() const;

  const StageContext& context_;
  const Solution& solution_;
  double first_total_ = 0;
  double scale_ = 0;  ///< the most energy that the body has been given
};

}  // namespace fem::continuum
