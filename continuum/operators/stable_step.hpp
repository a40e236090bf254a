#pragma once

#include "continuum/core/archive.hpp"
#include "continuum/operators/body.hpp"

namespace fem::continuum {

/// Safe bounds on the explicit step, from each element's highest frequency.
///
/// An element's K is at most its frequency squared times its lumped M. Summing those diagonals at
/// the nodes bounds the mesh's K and C, also where springs have no mass of their own, and the step is
/// stable if M - gamma dt^2 K / 2 - dt C / 2 is positive at every node.
///
/// For heat the eigenvalue is a rate of decay, and the step is at most 2 over the highest.
class StableStep {
 public:
  /// `candidates` flags the elements that may be explicit.
  StableStep(const Model& model, const Stage& stage, double gamma, Partition candidates);

  /// Finds the frequencies of all the candidates.
  void measure(const Body& body, const NodalFields& fields);
  /// Call it after each step that can change K or M. Now and then it measures again the elements
  /// that have deformed, or changed in temperature, and then returns true.
  bool follow(const Body& body, const NodalFields& fields);

  struct Limit {
    double step;
    Id node;
  };
  /// The bound for the body's explicit elements.
  Limit limit(const Body& body, std::span<const std::uint8_t> free) const;
  /// Each candidate's own critical step; infinite for the other elements.
  Vector element_steps(const Body& body) const;

  void exchange(Archive& archive);

 private:
  struct NodalBounds {
    Vector stiffness, damping;
  };
  void measure_batch(const BodyBlock& block, const NodalFields& fields, Index batch);
  bool follow_temperature(const Body& body, const NodalFields& fields);
  Limit motion_limit(const Body& body, std::span<const std::uint8_t> free) const;
  Limit heat_limit(const Body& body) const;
  NodalBounds bounds(const Body& body, bool discrete_only) const;
  double step_of(double mass, double damping, double stiffness) const;
  bool is_candidate(const BodyBlock& block) const { return candidates_[block.topology->element(0, 0)] != 0; }

  const Model& model_;
  bool heat_;
  double gamma_;
  double point_drag_;
  Partition candidates_;
  /// For each element: its highest frequency squared or, if it has no mass, its K's largest eigenvalue.
  Vector eigenvalues_;
  Vector strains_;    ///< since each element was measured
  Vector last_seen_;  ///< the displacement when the strains were last added to
  int interval_ = 1;
  int countdown_ = 1;
};

}  // namespace fem::continuum
