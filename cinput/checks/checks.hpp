#pragma once

#include <optional>
#include <vector>

#include "cinput/model/draft.hpp"

// What is checked before any solve. Each check reports through the draft's diagnostics.

namespace fem::cinput {

struct ElementShape {
  Id id;
  ElementType type;
  double scaled_jacobian;  ///< at its worst corner: 1 for a right angle, 0 for a flat one
  double aspect;           ///< its longest edge over its shortest
};

/// Refuses inverted and flat elements. Returns the worst few, or nothing after an error.
std::optional<std::vector<ElementShape>> check_shapes(const Draft& draft);

/// Warns of parts, or pieces of one part, that touch without sharing their faces.
void check_joints(const Draft& draft);

/// Whether the materials, sections and elements offer what each stage needs.
void check_stage_needs(const Draft& draft);

/// The thermal properties, and temperatures that cannot be meant.
void check_heat(const Draft& draft);
/// One gas, and one condition on each edge of the boundary.
void check_flow(Draft& draft);

/// Refuses a stage in which something can move, or a temperature can drift, without resistance.
void check_restraint(const Draft& draft);

/// Refuses a step above the explicit elements' critical one. Returns each stage's critical step: of its
/// explicit elements, or else of all; 0 where there is none.
std::vector<double> check_steps(const Draft& draft);

/// Warns of an analysis too large for this machine. Returns the bytes that it needs with an iterative solver,
/// roughly.
double check_memory(const Draft& draft);

/// Whether a stage integrates a section explicitly for certain.
inline bool is_explicit(const Stage& stage, const Section& section) {
  return stage.traits().has_mass && (stage.integrator.name == Integrator::central_difference ||
                                     section.integration == Integration::explicitly);
}

inline bool acts_in(const Timing& timing, Index stage) {
  return std::binary_search(timing.stages.begin(), timing.stages.end(), stage);
}

}  // namespace fem::cinput
