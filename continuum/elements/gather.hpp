#pragma once

#include <span>

#include "common/shapes.hpp"
#include "continuum/core/simd.hpp"

// Between nodal vectors, [node][component], and a batch's own values, [node][component] by lane.
// `nodes` is the batch's connectivity, [lane][node].

namespace fem::continuum {

/// Enough for the values of any element: 20 nodes of 3 components, or 4 of 4.
inline constexpr int kMaxUnknowns = 3 * kMaxNodes;

void gather(const double* field, int components, const Index* nodes, int nodes_per_element, Real* out);
void gather(const float* field, int components, const Index* nodes, int nodes_per_element, Single* out);
/// From a field in float to a batch in double.
void gather(const float* field, int components, const Index* nodes, int nodes_per_element, Real* out);

/// The nodes' coordinates and a field of the same nodes, faster than one after the other.
void gather_both(std::span<const double> coordinates, const double* field, int components, const Index* nodes,
                 int nodes_per_element, Real* x, Real* out);
void gather_both(std::span<const float> coordinates, const float* field, int components, const Index* nodes,
                 int nodes_per_element, Single* x, Single* out);

/// Adds the first `lanes` lanes, in order.
void scatter_add(const Real* values, int components, const Index* nodes, int nodes_per_element, int lanes,
                 double* field);
void scatter_add(const Single* values, int components, const Index* nodes, int nodes_per_element, int lanes,
                 float* field);
void scatter_add(const Real* values, int components, const Index* nodes, int nodes_per_element, int lanes,
                 float* field);

}  // namespace fem::continuum
