#pragma once

#include <functional>
#include <stdexcept>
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

/// Runs a program's body, and turns what it throws into one message and an exit status.
int run_program(std::string_view program, const std::function<int()>& body);

}  // namespace fem
