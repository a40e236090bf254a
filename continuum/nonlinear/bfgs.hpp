#pragma once

#include <vector>

#include "continuum/core/halo.hpp"

namespace fem::continuum {

/// BFGS corrections around a solve with a fixed matrix, by the two-loop recursion.
class Bfgs {
 public:
  void clear(const Halo& halo) {
    halo_ = halo;
    pairs_.clear();
  }

  /// `step` lowered the residual from `before` to `after`. A pair without curvature is passed over.
  void add(ConstView step, ConstView before, ConstView after) {
    Pair pair{{step.begin(), step.end()}, {before.begin(), before.end()}};
    add_scaled(-1, after, pair.fall);
    pair.curvature = halo_.dot(pair.step, pair.fall);
    if (!(pair.curvature > 1e-8 * std::abs(halo_.dot(step, before)))) return;
    if (pairs_.size() == kMostPairs) pairs_.erase(pairs_.begin());
    pairs_.push_back(std::move(pair));
  }

  void before_solve(View rhs) {
    for (auto pair = pairs_.rbegin(); pair != pairs_.rend(); ++pair) {
      pair->share = halo_.dot(pair->step, rhs) / pair->curvature;
      add_scaled(-pair->share, pair->fall, rhs);
    }
  }

  void after_solve(View direction) const {
    for (const Pair& pair : pairs_)
      add_scaled(pair.share - halo_.dot(pair.fall, direction) / pair.curvature, pair.step, direction);
  }

 private:
  static constexpr std::size_t kMostPairs = 30;

  struct Pair {
    Vector step, fall;
    double curvature = 0, share = 0;
  };
  std::vector<Pair> pairs_;
  Halo halo_;
};

}  // namespace fem::continuum
