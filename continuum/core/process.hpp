#pragma once

namespace fem::continuum {

/// Starts the threads (all cores for 0), and sets up arithmetic and memory for speed.
void prepare_process(int threads);

}  // namespace fem::continuum
