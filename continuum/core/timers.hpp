#pragma once

#include <array>
#include <chrono>
#include <string_view>

namespace fem::continuum {

/// Where the time goes. It is only reported: no decision may depend on it.
enum class Phase {
  other,
  reading,
  set_up,
  element_forces,
  solver_set_up,
  solver_iterations,
  recovery,
  writing
};
inline constexpr std::array<std::string_view, 8> kPhaseNames = {
    "other",         "reading",           "set_up",   "element_forces",
    "solver_set_up", "solver_iterations", "recovery", "writing"};

/// Charges the time of its scope to a phase, less that of timers inside it. For the main thread only.
class PhaseTimer {
 public:
  explicit PhaseTimer(Phase phase) : outer_(enter(phase)) {}
  PhaseTimer(const PhaseTimer&) = delete;
  PhaseTimer& operator=(const PhaseTimer&) = delete;
  ~PhaseTimer() { enter(outer_); }

  static const std::array<double, kPhaseNames.size()>& seconds() {
    enter(current_);
    return seconds_;
  }

 private:
  using Clock = std::chrono::steady_clock;

  static Phase enter(Phase phase) {
    const Clock::time_point now = Clock::now();
    seconds_[static_cast<std::size_t>(current_)] += std::chrono::duration<double>(now - since_).count();
    since_ = now;
    const Phase left = current_;
    current_ = phase;
    return left;
  }

  Phase outer_;
  static inline Phase current_ = Phase::other;
  static inline Clock::time_point since_ = Clock::now();
  static inline std::array<double, kPhaseNames.size()> seconds_{};
};

}  // namespace fem::continuum
