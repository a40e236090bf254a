#pragma once

#include <chrono>
#include <string>

namespace fem::continuum {

/// What the user sees of a run: on a terminal a bar with the time left, and in a log plain lines.
class Progress {
 public:
  explicit Progress(bool quiet);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { erase_bar(); }

  void say(const std::string& line);
  /// Warnings go to standard error, also when quiet.
  void warn(const std::string& line);

  void begin_stage(double fraction_done);
  void step(std::int64_t step, double time, double fraction_done);
  /// Shows life during a long solve.
  void iteration(int iteration, double residual);
  bool has_bar() const { return bar_; }

 private:
  using Clock = std::chrono::steady_clock;
  double seconds_since(Clock::time_point then) const;
  std::string status() const;
  void draw_bar(const std::string& detail);
  void erase_bar();

  bool quiet_, bar_;
  bool drawn_ = false;
  Clock::time_point started_, shown_;
  double first_fraction_ = 0, fraction_ = 0, logged_fraction_ = 0;
  std::int64_t step_ = 0;
  double time_ = 0;
};

}  // namespace fem::continuum
