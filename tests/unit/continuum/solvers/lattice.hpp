#pragma once

#include <functional>

#include "continuum/solvers/linear_solver.hpp"

namespace fem::test {

/// A system for the solvers' tests that needs no element library: a grid of cells, in each of which
/// every two corners are joined by a bar (or, for fields, a conductor).
class Lattice final : public continuum::LinearSystem {
 public:
  struct Options {
    std::array<int, 3> cells{4, 3, 0};  ///< none in z for a plane
    int components = 2;                 ///< displacements if as many as the dimensions
    bool supported = true;              ///< at x = 0
    double mass = 0;
    double skew = 0;  ///< the size of an unsymmetric part
    std::function<double(const Point&)> modulus = [](const Point&) { return 1.0; };
  };

  explicit Lattice(const Options& options);

  const continuum::SystemLayout& layout() const override { return layout_; }
  void apply(continuum::ConstView x, continuum::View y) const override;
  void apply_single(std::span<const float> x, std::span<float> y, double scale) const override;
  void element_matrices(std::size_t group, Index first, std::span<continuum::Real> matrices) const override;

  Index elements() const { return static_cast<Index>(ids_.size()); }
  Id id(Index element) const { return ids_[element]; }
  std::vector<std::size_t> unknowns(Index element) const;
  /// Row by row.
  const continuum::Vector& matrix(Index element) const { return matrices_[element]; }

  /// A right-hand side with no pattern.
  continuum::Vector load() const;
  double relative_residual(continuum::ConstView b, continuum::ConstView x) const;

 private:
  void add_cell(const Options& options, std::span<const Index> corners);

  continuum::SystemLayout layout_;
  continuum::Vector coordinates_;
  continuum::Vector mass_;
  std::vector<std::uint8_t> free_;
  std::vector<Id> node_ids_;
  std::vector<Id> ids_;
  std::vector<Index> nodes_;
  std::vector<continuum::Vector> matrices_;
  continuum::Patches patches_;
};

/// "method=pcg preconditioner=jacobi"
SolverSettings parse_settings(const std::string& text);

struct Solution {
  continuum::SolveReport report;
  continuum::Vector x;
  std::string method;
};

Solution solve(const Lattice& lattice, const std::string& settings);

}  // namespace fem::test
