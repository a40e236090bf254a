#pragma once

#include "cinput/text/diagnostics.hpp"
#include "common/model.hpp"

namespace fem::cinput {

/// The bytes of memory that this process can have.
double machine_memory();

/// Refuses a mesh that the index type cannot number, or that cannot even be prepared on this machine.
void check_capacity(double nodes, double elements, double element_nodes, Place place);

/// The bytes that the analysis needs, roughly, with an iterative solver.
double memory_estimate(const Model& model);

}  // namespace fem::cinput
