#pragma once

#include <memory>

#include "continuum/solvers/preconditioner.hpp"

namespace fem::continuum {

/// One cycle of multigrid in float. The mesh is smoothed with matrix-free products; the levels
/// below it are assembled. A modest mesh of costly elements is smoothed with an assembled copy instead.
std::unique_ptr<Preconditioner> make_multilevel();

/// In the unit of costs.hpp.
double multilevel_cycle_cost(const SystemLayout& layout);

}  // namespace fem::continuum
