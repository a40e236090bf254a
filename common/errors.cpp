#include "common/errors.hpp"

#include <fmt/core.h>

#include <csignal>
#include <cstdio>
#include <new>

#include "common/machine.hpp"

namespace fem {

int run_program(std::string_view program, const std::function<int()>& body) {
  const auto fail = [&](std::string_view text, int status) {
    std::fflush(stdout);
    fmt::print(stderr, "{}: error: {}\n", program, text);
    return status;
  };
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file size is then a failed write, like a full disk
  use_huge_pages();
  try {
    return body();
  } catch (const InputError& error) {
    return fail(error.what(), 2);
  } catch (const std::bad_alloc&) {
    return fail("out of memory. Use a coarser mesh, an iterative solver or a larger machine.", 1);
  } catch (const std::exception& error) {
    return fail(error.what(), 1);
  }
}

}  // namespace fem
