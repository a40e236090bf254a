#include "continuum/output/progress.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cmath>
#include <cstdio>

#include "continuum/core/launch.hpp"
#include "continuum/core/ranks.hpp"

namespace fem::continuum {

namespace {

constexpr double kBarSeconds = 0.1;
constexpr double kLogSeconds = 30;
constexpr int kBarWidth = 20;

std::string clock_text(double seconds) {
  const std::int64_t whole = std::llround(std::min(seconds, 1e9));
  if (whole >= 3600) return fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
  return fmt::format("{}:{:02}", whole / 60, whole % 60);
}

/// A closed or full log must not end the analysis, so errors are ignored.
void show(std::FILE* stream, const std::string& text) {
  std::fputs(text.c_str(), stream);
  std::fflush(stream);
}

}  // namespace

// A launcher gives its ranks a terminal even when its own output goes to a log.
Progress::Progress(bool quiet)
    : quiet_(quiet || !ranks::is_first()),
      bar_(!quiet_ && !ranks::is_launched() && ::isatty(STDOUT_FILENO) != 0) {}

double Progress::seconds_since(Clock::time_point then) const {
  return std::chrono::duration<double>(Clock::now() - then).count();
}

void Progress::erase_bar() {
  if (drawn_) show(stdout, "\r\033[K");
  drawn_ = false;
}

void Progress::say(const std::string& line) {
  erase_bar();
  if (!quiet_) show(stdout, line + '\n');
}

void Progress::warn(const std::string& line) {
  erase_bar();
  if (ranks::is_first()) show(stderr, "continuum: warning: " + line + '\n');
}

void Progress::begin_stage(double fraction_done) {
  started_ = shown_ = Clock::now();
  first_fraction_ = fraction_ = logged_fraction_ = fraction_done;
  step_ = 0;
}

std::string Progress::status() const {
  std::string text = fmt::format("{:3.0f} %", 100 * fraction_);
  if (step_ > 0) text += fmt::format("  step {}  time {:.6g}", step_, time_);
  if (fraction_ > first_fraction_ && fraction_ < 1)
    text += "  " + clock_text(seconds_since(started_) * (1 - fraction_) / (fraction_ - first_fraction_)) +
            " left";
  return text;
}

void Progress::draw_bar(const std::string& detail) {
  const auto filled = static_cast<std::size_t>(fraction_ * kBarWidth);
  std::string line = fmt::format("  [{:<{}}] {}{}", std::string(filled, '#'), kBarWidth, status(), detail);
  winsize window{};
  if (::ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 1)
    line.resize(std::min<std::size_t>(line.size(), window.ws_col - 1));
  show(stdout, "\r" + line + "\033[K");
  drawn_ = true;
  shown_ = Clock::now();
}

void Progress::step(std::int64_t step, double time, double fraction_done) {
  step_ = step;
  time_ = time;
  fraction_ = fraction_done;
  if (quiet_) return;
  if (bar_) {
    if (!drawn_ || seconds_since(shown_) > kBarSeconds) draw_bar({});
  } else if (fraction_ >= logged_fraction_ + 0.0999 || fraction_ == 1 ||
             seconds_since(shown_) > kLogSeconds) {
    say("  " + status());
    logged_fraction_ = fraction_;
    shown_ = Clock::now();
  }
}

void Progress::iteration(int iteration, double residual) {
  if (bar_ && seconds_since(shown_) > 5 * kBarSeconds)
    draw_bar(fmt::format("  iteration {}: {:.1e}", iteration, residual));
}

}  // namespace fem::continuum
