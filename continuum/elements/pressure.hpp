#pragma once

#include <memory>

#include "continuum/elements/isoparametric.hpp"

namespace fem::continuum {

/// A pressure on faces that follows them as they deform. A plane model's faces keep their
/// undeformed thickness.
std::unique_ptr<Kernel> make_pressure_kernel(const Model& model, const Topology& faces,
                                             const Formula& pressure);

}  // namespace fem::continuum
