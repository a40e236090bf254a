#pragma once

#include "cplot/data/options.hpp"

namespace fem::cplot {

/// Writes all that the options ask for. Throws InputError and RunError.
void plot_job(const Options& options);

}  // namespace fem::cplot
