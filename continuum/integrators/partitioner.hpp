#pragma once

#include "continuum/operators/stable_step.hpp"

namespace fem::continuum {

/// How many elements of the whole model have a flag.
std::int64_t count_flagged(const Model& model, const Partition& flags);

/// Decides which elements are explicit and how long a step they allow, and follows both as the mesh deforms
/// or warms.
class Partitioner {
 public:
  Partitioner(const Model& model, const Stage& stage, double gamma);

  /// Every element that may be explicit; empty if there is none.
  const Partition& candidates() const { return candidates_; }

  /// Measures the elements, chooses the step if the stage gives none, and returns the partition.
  Partition start(const Body& body, const NodalFields& fields);
  /// Sets the limit, once `body` has the partition.
  void settle(const Body& body, std::span<const std::uint8_t> free);
  /// Call it after each step. It changes `partition`, and returns true, if the body must be rebuilt.
  bool follow(const Body& body, const NodalFields& fields, std::span<const std::uint8_t> free,
              Partition& partition);

  double step_limit() const { return limit_; }
  /// The step at the stage's start.
  double first_step() const { return step_; }
  std::string describe(const Partition& partition) const;
  void exchange(Archive& archive);

 private:
  double cheapest_step(const Vector& steps) const;
  Partition split(const Vector& steps, double margin) const;

  const Model& model_;
  const Stage& stage_;
  Partition candidates_, automatic_;
  bool any_automatic_ = false;
  bool changes_ = false;  ///< the elements' critical steps, as the stage goes on
  bool measures_ = false;
  StableStep stable_;
  double step_ = 0;
  double limit_ = HUGE_VAL;
  double reach_ = 0;  ///< the limit over the bound
};

}  // namespace fem::continuum
