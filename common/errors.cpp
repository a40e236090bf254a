#include "common/errors.hpp"

#include <fmt/core.h>

#include <csignal>
#include <cstdio>
#include <new>

#include "common/machine.hpp"

namespace fem {

std::string Failure::line(std::string_view program) const {
  return fmt::format("{}: error: {}\n", program, text);
}

Failure current_failure() {
  try {
    throw;
  } catch (const InputError& error) {
    return {error.what(), 2};
  } catch (const std::bad_alloc&) {
    return {"out of memory. Use a coarser mesh, an iterative solver or a larger machine.", 1};
  } catch (const std::exception& error) {
    return {error.what(), 1};
  }
}

int run_program(std::string_view program, const std::function<int()>& body) {
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file size is then a failed write, like a full disk
  use_huge_pages();
  try {
    return body();
  } catch (const std::exception&) {
    const Failure failure = current_failure();
    std::fflush(stdout);
    fmt::print(stderr, "{}", failure.line(program));
    return failure.status;
  }
}

}  // namespace fem
