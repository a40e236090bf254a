#include "continuum/solvers/modes/dense.hpp"

#include <Eigen/Eigenvalues>

namespace fem::continuum {

namespace {

constexpr Eigen::Index kRows = 512;
constexpr Eigen::Index kParts = 64;

}  // namespace

Spectrum spectrum_of(const Dense& matrix) {
  const Eigen::SelfAdjointEigenSolver<Dense> solver(matrix);
  return {solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse()};
}

Dense inner_products(const Eigen::Ref<const Dense>& left, const Eigen::Ref<const Dense>& right) {
  const Eigen::Index size = left.rows();
  const Eigen::Index length = std::max(kRows, size / kParts + 1);
  std::vector<Dense> parts((size + length - 1) / length, Dense::Zero(left.cols(), right.cols()));
#pragma omp parallel for schedule(static)
  for (Eigen::Index first = 0; first < size; first += length) {
    const Eigen::Index rows = std::min(length, size - first);
    parts[first / length].noalias() +=
        left.middleRows(first, rows).transpose() * right.middleRows(first, rows);
  }
  for (std::size_t k = 1; k < parts.size(); ++k) parts[0] += parts[k];
  return parts[0];
}

Dense inner_products(const Halo& halo, const Eigen::Ref<const Dense>& left,
                     const Eigen::Ref<const Dense>& right) {
  const auto rows = static_cast<Eigen::Index>(halo.owned(left.rows()));
  Dense sums = Dense::Zero(left.cols(), right.cols());
  if (rows > 0) sums = inner_products(left.topRows(rows), right.topRows(rows));
  ranks::sum_each({sums.data(), static_cast<std::size_t>(sums.size())});
  return sums;
}

void combine(const Eigen::Ref<const Dense>& source, const Dense& weights, double keep,
             Eigen::Ref<Dense> target) {
#pragma omp parallel
  {
    Dense piece;
#pragma omp for schedule(static)
    for (Eigen::Index first = 0; first < source.rows(); first += kRows) {
      const Eigen::Index rows = std::min(kRows, source.rows() - first);
      piece.noalias() = source.middleRows(first, rows) * weights;
      if (keep != 0) piece += target.middleRows(first, rows);
      target.middleRows(first, rows) = piece;
    }
  }
}

}  // namespace fem::continuum
