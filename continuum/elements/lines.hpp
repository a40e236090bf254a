#pragma once

#include <memory>

#include "continuum/elements/isoparametric.hpp"

namespace fem::continuum {

/// bar2, with a law for uniaxial stress along its first axis.
std::unique_ptr<Kernel> make_bar_kernel(const Model& model, const Topology& topology,
                                        std::unique_ptr<BatchLaw> law);

/// A spring of stiffness `constant`. If `finite`, and it has no direction of its own, it turns with
/// its nodes. With `unstressed` it carries no force and serves as a damper.
std::unique_ptr<Kernel> make_spring_kernel(const Model& model, const Topology& topology,
                                           const Formula& constant, bool finite, bool unstressed);

}  // namespace fem::continuum
