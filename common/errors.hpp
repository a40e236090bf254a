#pragma once

#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace fem {

/// Bad input or usage: exit status 2. The text names the place, the fault and the cure.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The analysis, or the writing of its results, failed: exit status 1.
struct RunError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Failure {
  std::string text;
  int status;

  std::string line(std::string_view program) const;
};

/// What to tell the user of the exception that is being handled.
Failure current_failure();

/// Runs a program's body, and turns what it throws into one message and an exit status.
int run_program(std::string_view program, const std::function<int()>& body);

}  // namespace fem
