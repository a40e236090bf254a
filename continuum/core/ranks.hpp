#pragma once

#include <array>
#include <optional>

#include "continuum/core/engine.hpp"

// The processes of a run. Without a launcher there is one, and these functions cost a test of a
// pointer. Every rank must make the same calls in the same order, on its main thread, so a branch
// around one may depend only on values that all ranks share.
namespace fem::continuum::ranks {

/// Null in a run of one process.
inline Engine* engine = nullptr;

inline bool several() { return engine != nullptr; }
inline int count() { return several() ? engine->ranks() : 1; }
inline int self() { return several() ? engine->rank() : 0; }
/// The first rank alone prints, and writes the tables and the summary.
inline bool is_first() { return self() == 0; }

inline void reduce(std::span<double> values, Engine::Reduction how) {
  if (several()) engine->reduce(values, how);
}
inline double reduced(double value, Engine::Reduction how) {
  reduce({&value, 1}, how);
  return value;
}

/// Each entry becomes its sum over the ranks.
inline void sum_each(std::span<double> values) { reduce(values, Engine::Reduction::sum); }
inline double sum(double value) { return reduced(value, Engine::Reduction::sum); }
inline double max(double value) { return reduced(value, Engine::Reduction::max); }
inline double min(double value) { return reduced(value, Engine::Reduction::min); }
inline std::int64_t total(std::int64_t count) {
  return static_cast<std::int64_t>(sum(static_cast<double>(count)));
}
inline bool any(bool holds) { return max(holds ? 1 : 0) > 0; }
inline bool all(bool holds) { return !any(!holds); }
inline void wait_for_all() { sum(0); }

/// The text of the first of the ranks with the highest score, which must not be NaN.
inline std::string best_text(double score, std::string text) {
  if (several()) engine->broadcast(text, static_cast<int>(min(max(score) == score ? self() : count())));
  return text;
}

/// The first text that is not empty, if any rank has one.
inline std::string first_text(const std::string& text) {
  return any(!text.empty()) ? best_text(text.empty() ? 0 : 1, text) : text;
}

}  // namespace fem::continuum::ranks
