#pragma once

#include "common/errors.hpp"

namespace fem::continuum {

/// The model cannot be taken further. Unlike a full disk or a signal, this finishes the run.
struct AnalysisFailure : RunError {
  using RunError::RunError;
};

}  // namespace fem::continuum
