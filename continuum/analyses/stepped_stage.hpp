#pragma once

#include "continuum/analyses/run_state.hpp"

namespace fem::continuum {

/// Takes the run's present stage through its steps, with cutbacks, output and checkpoints.
void run_stepped_stage(RunState& run);

}  // namespace fem::continuum
