#include "continuum/integrators/partitioner.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "continuum/core/failure.hpp"

namespace fem::continuum {

namespace {

/// A chosen step over the bound. The rest allows for the power method, and for strain between measures.
constexpr double kSafety = 0.9;
/// An explicit element turns implicit when the step reaches this share of its critical one ...
constexpr double kLastMargin = 0.96;
/// ... and then so do all beyond this share, so that the body is not rebuilt again at once.
constexpr double kNewMargin = 0.82;
/// The cost of an implicit element's step over an explicit one's.
constexpr double kImplicitCost = 25;
constexpr double kCrushed = 1e-4;

Partition flagged(const Model& model, const auto& wanted) {
  Partition flags;
  for (const ElementBlock& block : model.blocks)
    flags.insert(flags.end(), block.size(), wanted(model.sections[block.section].integration) ? 1 : 0);
  return flags;
}

Partition possibly_explicit(const Model& model, const Stage& stage) {
  const bool all = stage.integrator.name == Integrator::central_difference;
  Partition flags =
      flagged(model, [&](Integration integration) { return all || integration != Integration::implicitly; });
  return std::ranges::count(flags, 1) > 0 ? flags : Partition{};
}

}  // namespace

Partitioner::Partitioner(const Model& model, const Stage& stage, double gamma)
    : stage_(stage),
      candidates_(possibly_explicit(model, stage)),
      automatic_(flagged(model,
                         [&](Integration integration) {
                           return integration == Integration::automatic &&
                                  stage.integrator.name != Integrator::central_difference;
                         })),
      any_automatic_(std::ranges::count(automatic_, 1) > 0),
      // cinput has checked a given step against the undeformed mesh.
      measures_(!candidates_.empty() &&
                (stage.steps == 0 || any_automatic_ || stage.deformation == Deformation::finite)),
      stable_(model, stage, gamma, candidates_),
      step_(stage.steps > 0 ? stage.duration / static_cast<double>(stage.steps) : 0) {}

// A longer step makes more elements implicit, and their iterations grow with its root.
double Partitioner::cheapest_step(const Vector& steps) const {
  Vector sorted;
  double ceiling = HUGE_VAL;
  for (std::size_t element = 0; element < steps.size(); ++element) {
    if (automatic_[element] != 0) sorted.push_back(steps[element]);
    if (automatic_[element] == 0) ceiling = std::min(ceiling, steps[element]);
  }
  std::ranges::sort(sorted);
  const auto fixed = static_cast<double>(std::ranges::count(candidates_, 0));
  double best = 0, least = HUGE_VAL;
  for (std::size_t implicit = 0; implicit < sorted.size(); ++implicit) {
    const double step = std::min({sorted[implicit], ceiling, stage_.duration});
    const double weight = kImplicitCost * (sorted[0] > 0 ? std::sqrt(step / sorted[0]) : 1);
    const double cost =
        (static_cast<double>(steps.size()) + weight * (fixed + static_cast<double>(implicit))) / step;
    if (cost < least && (best == 0 || 2 * implicit <= sorted.size()))
      std::tie(least, best) = std::pair(cost, step);
  }
  return kSafety * best;
}

Partition Partitioner::split(const Vector& steps, double margin) const {
  Partition partition = candidates_;
  for (std::size_t element = 0; element < steps.size(); ++element)
    if (automatic_[element] != 0 && step_ > margin * steps[element]) partition[element] = 0;
  return partition;
}

Partition Partitioner::start(const Body& body, const NodalFields& fields) {
  if (measures_) stable_.measure(body, fields);
  if (!any_automatic_) return candidates_;
  const Vector steps = stable_.element_steps(body);
  if (stage_.steps == 0) step_ = cheapest_step(steps);
  return split(steps, kSafety * (1 + 1e-12));
}

void Partitioner::settle(const Body& body, std::span<const std::uint8_t> free) {
  if (!measures_) return;
  const StableStep::Limit bound = stable_.limit(body, free);
  if (reach_ == 0) {
    // The bound is on the safe side, so a given step may lie above it and still be stable.
    reach_ =
        stage_.steps == 0 && !any_automatic_ ? kSafety : std::max(kLastMargin, 1.02 * step_ / bound.step);
    if (step_ == 0) step_ = std::min(stage_.duration, kSafety * bound.step);
  }
  if (!(bound.step > kCrushed * step_))
    throw AnalysisFailure(
        fmt::format("the stable step has fallen to {:.3g} at node {}. Its elements are crushed flat, or it "
                    "has no mass: refine the "
                    "mesh there, or make them implicit.",
                    bound.step, bound.node));
  limit_ = reach_ * bound.step;
  if (stage_.steps == 0) limit_ = std::min(limit_, any_automatic_ ? step_ : stage_.duration);
}

bool Partitioner::follow(const Body& body, const NodalFields& fields, std::span<const std::uint8_t> free,
                         Partition& partition) {
  if (!measures_ || stage_.deformation != Deformation::finite || !stable_.follow(body, fields)) return false;
  if (any_automatic_) {
    const Vector steps = stable_.element_steps(body);
    const Partition allowed = split(steps, kLastMargin);
    Partition wanted = split(steps, kNewMargin);
    const auto implicit = [](const Partition& flags) {
      return static_cast<double>(std::ranges::count(flags, 0));
    };
    if (!std::ranges::equal(partition, allowed, std::less_equal{}) ||
        implicit(wanted) < 0.7 * implicit(partition)) {
      partition = std::move(wanted);
      return true;
    }
  }
  settle(body, free);
  return false;
}

void Partitioner::exchange(Archive& archive) {
  stable_.exchange(archive);
  archive("step", step_);
  archive("limit", limit_);
  archive("reach", reach_);
}

}  // namespace fem::continuum
