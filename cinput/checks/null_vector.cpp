#include "cinput/checks/null_vector.hpp"

#include <Eigen/SparseCholesky>
#include <cmath>

namespace fem::cinput {

std::optional<std::vector<double>> null_vector(const std::vector<Condition>& conditions, Index unknowns) {
  constexpr double kShift = 1e-14;
  constexpr double kZero = 1e-8;
  constexpr int kIterations = 8;
  if (unknowns == 0) return std::nullopt;
  std::vector<double> diagonal(unknowns, 1);
  std::vector<Eigen::Triplet<double>> terms;
  for (const Condition& condition : conditions) {
    for (const auto& [row, a] : condition) {
      diagonal[row] += a * a;
      for (const auto& [column, b] : condition) terms.emplace_back(row, column, a * b);
    }
  }
  for (Index i = 0; i < unknowns; ++i) terms.emplace_back(i, i, kShift * diagonal[i]);
  Eigen::SparseMatrix<double> normal(unknowns, unknowns);
  normal.setFromTriplets(terms.begin(), terms.end());
  const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factors(normal);
  if (factors.info() != Eigen::Success) return std::nullopt;

  // Inverse iteration, written as a correction by the conditions' own residual, which squaring has not
  // rounded.
  Eigen::VectorXd vector(unknowns);
  for (Index i = 0; i < unknowns; ++i) vector[i] = 1.5 + std::sin(12.9898 * (i + 1.0) * (i + 2.0));
  for (int iteration = 0; iteration < kIterations && vector.norm() > 0; ++iteration) {
    vector.normalize();
    Eigen::VectorXd gradient = Eigen::VectorXd::Zero(unknowns);
    double square = 0;
    for (const Condition& condition : conditions) {
      double value = 0;
      for (const auto& [unknown, weight] : condition) value += weight * vector[unknown];
      for (const auto& [unknown, weight] : condition) gradient[unknown] += weight * value;
      square += value * value;
    }
    if (std::sqrt(square) < kZero) return std::vector<double>(vector.begin(), vector.end());
    vector -= factors.solve(gradient);
  }
  return std::nullopt;
}

}  // namespace fem::cinput
