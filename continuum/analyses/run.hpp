#pragma once

#include <filesystem>
#include <vector>

#include "common/settings.hpp"

namespace fem::continuum {

struct RunOptions {
  std::filesystem::path job;
  bool resume = false, fresh = false;
  bool quiet = false;
  bool residuals = false;
  std::vector<std::string> overrides;  ///< "solver.KEY=VALUE" or "newton.KEY=VALUE"
};

/// Runs all of a job's stages. Throws InputError or RunError.
void run_job(const RunOptions& options);

}  // namespace fem::continuum
