#include "continuum/integrators/energy_watch.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "continuum/core/failure.hpp"
#include "continuum/integrators/balance.hpp"

namespace fem::continuum {

namespace {

/// The energy that appears from nowhere, over the largest that the body has had, at which a run stops.
constexpr double kBlowUp = 100;
/// The same share at which the user is warned: plastic flow or a short run can hide an instability.
constexpr double kDoubtful = 0.5;
/// The share at which an implicit run stops. Coarse preloading alone can misjudge the energy by about 1.
constexpr double kImplicitBlowUp = 3;

std::string blown_up(double time, double made, double supplied) {
  return fmt::format(
      "the energy balance has blown up at stage time {:g}: {:.3g} has come from nowhere, against {:.3g} "
      "supplied.",
      time, made, supplied);
}

}  // namespace

double EnergyWatch::total() const {
  const Energies& e = solution_.energies;
  return e.kinetic + e.internal + e.hourglass + e.damping - e.external;
}

void EnergyWatch::begin() {
  first_total_ = total();
  scale_ = std::abs(solution_.energies.kinetic) + std::abs(solution_.energies.internal);
}

void EnergyWatch::check_conditional(const Interval& interval, bool has_explicit_elements) {
  const Energies& e = solution_.energies;
  // Work can be taken out of a stressed body, so a fall of internal energy is a source too.
  scale_ = std::max({scale_, std::abs(e.external), has_explicit_elements ? -e.internal : 0});
  const double made = total() - first_total_;
  if (!(made > kDoubtful * scale_) || scale_ == 0) return;
  context_.warn(
      "the energy balance is off by more than half of what was supplied, so the answer is doubtful. The step "
      "is near or past the stable one: use a shorter dt.");
  if (made > kBlowUp * scale_)
    throw AnalysisFailure(fmt::format(
        "{} The step {:.4g} is unstable near {}. Use a shorter dt, or give duration alone to have an "
        "explicit step chosen.",
        blown_up(interval.end, made, scale_), interval.dt,
        describe_largest(context_.model, solution_.motion.v)));
}

// Under large rotations the trapezoidal rule can feed the modes that it does not follow. The sums of
// work still balance then, but the internal energy, which cannot be negative, goes far below zero.
void EnergyWatch::check_unconditional(const Interval& interval) {
  if (context_.stage().deformation != Deformation::finite || !context_.model.initial.stresses.empty()) return;
  const Energies& e = solution_.energies;
  scale_ = std::max(scale_, std::abs(e.external));
  const double made = -e.internal - e.hourglass;
  if (!(made > kDoubtful * scale_ && e.kinetic > scale_) || scale_ == 0) return;
  const char* cure = "Use integrator = 'generalized_alpha' with rho_infinity = 0.5, or a much shorter dt.";
  context_.warn(fmt::format("the integrator is making energy, so the answer is doubtful. {}", cure));
  if (made > kImplicitBlowUp * scale_)
    throw AnalysisFailure(fmt::format("{} Long steps can do that under large rotations. {}",
                                      blown_up(interval.end, made, scale_), cure));
}

void EnergyWatch::exchange(Archive& archive) {
  archive("first_total", first_total_);
  archive("energy_scale", scale_);
}

}  // namespace fem::continuum
