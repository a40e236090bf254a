#pragma once

#include "continuum/analyses/run_state.hpp"

namespace fem::continuum {

/// Finds the vibration modes about the present state, which it leaves as it is.
void run_modal_stage(RunState& run);

}  // namespace fem::continuum
