#pragma once

#include <memory>

#include "continuum/solvers/preconditioner.hpp"

namespace fem::continuum {

/// One cycle of multigrid in float. The mesh is smoothed with matrix-free products; only the levels
/// below it are assembled.
std::unique_ptr<Preconditioner> make_multilevel();

}  // namespace fem::continuum
