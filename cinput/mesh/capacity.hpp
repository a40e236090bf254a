#pragma once

#include "cinput/text/diagnostics.hpp"

namespace fem::cinput {

/// Refuses a mesh that the index type cannot number, or that cannot even be prepared on this machine.
void check_capacity(double nodes, double elements, double element_nodes, Place place);

}  // namespace fem::cinput
