#include <array>
#include <utility>

#include "continuum/solvers/iterative/driver.hpp"

namespace fem::continuum {

namespace {

class Substitution final : public Driver {
 public:
  Outcome solve(const LinearSystem& matrix, Preconditioner& preconditioner, View r, View x,
                Monitor& /*monitor*/) override {
    preconditioner.apply(matrix, r, x);
    return Outcome::converged;
  }
};

class ConjugateGradients final : public Driver {
 public:
  Outcome solve(const LinearSystem& matrix, Preconditioner& preconditioner, View r, View x,
                Monitor& monitor) override {
    const Halo& halo = matrix.halo();
    const std::size_t size = r.size();
    direction_.resize(size);
    image_.resize(size);
    const View p = direction_;
    const View q = image_;  // A p, and in turn the preconditioned residual
    fill(x, 0);
    preconditioner.apply(matrix, r, p);
    double rho = halo.dot(r, p);
    while (true) {
      matrix.apply(p, q);
      const double curvature = halo.dot(p, q);
      if (!std::isfinite(curvature)) return Outcome::not_finite;
      if (curvature <= 0 || rho <= 0) return Outcome::indefinite;
      const double alpha = rho / curvature;
      const double squared = halo.sum(size, [=](std::size_t i) {
        r[i] -= alpha * q[i];
        return r[i] * r[i];
      });
      if (!monitor.proceed(std::sqrt(squared))) {
        add_scaled(alpha, p, x);
        return monitor.outcome();
      }
      preconditioner.apply(matrix, r, q);
      const double previous = std::exchange(rho, halo.dot(r, q));
      const double beta = rho / previous;
      for_each_index(size, [=](std::size_t i) {
        x[i] += alpha * p[i];
        p[i] = q[i] + beta * p[i];
      });
    }
  }

 private:
  Vector direction_;
  Vector image_;
};

/// Preconditioned on the right, so that it minimises the residual itself.
class Gmres final : public Driver {
 public:
  explicit Gmres(int restart) : restart_(restart) {}

  Outcome solve(const LinearSystem& matrix, Preconditioner& preconditioner, View r, View x,
                Monitor& monitor) override {
    const Halo& halo = matrix.halo();
    work_.resize(r.size());
    fill(x, 0);
    double length = halo.norm(r);
    while (true) {
      const bool going = build_basis(matrix, preconditioner, r, length, monitor);
      const View sum = basis(columns_.size(), r.size());
      combine(sum);
      preconditioner.apply(matrix, sum, work_);
      add_scaled(1, work_, x);
      if (!going) return monitor.outcome();
      matrix.apply(work_, sum);
      add_scaled(-1, sum, r);
      const double previous = std::exchange(length, halo.norm(r));
      if (length == 0) return Outcome::converged;
      if (!(length < 0.9999 * previous)) return Outcome::stagnated;
    }
  }

 private:
  View basis(std::size_t k, std::size_t size) {
    if (k == basis_.size()) basis_.emplace_back();
    basis_[k].resize(size);
    return basis_[k];
  }

  bool build_basis(const LinearSystem& matrix, Preconditioner& preconditioner, ConstView r, double length,
                   Monitor& monitor) {
    const View first = basis(0, r.size());
    for_each_index(r.size(), [=](std::size_t i) { first[i] = r[i] / length; });
    columns_.clear();
    rotations_.clear();
    right_ = {length};
    for (std::size_t k = 0; k < restart_; ++k) {
      const View w = basis(k + 1, r.size());
      preconditioner.apply(matrix, basis_[k], work_);
      matrix.apply(work_, w);
      if (!add_column(orthonormalise(matrix.halo(), k + 1))) break;
      if (!monitor.proceed(std::abs(right_.back()))) return false;
    }
    return true;
  }

  /// Modified Gram-Schmidt, with each subtraction and the next product in one pass.
  Vector orthonormalise(const Halo& halo, std::size_t k) {
    const View w = basis_[k];
    Vector column{halo.dot(basis_[0], w)};
    for (std::size_t j = 0; j < k; ++j) {
      const ConstView done = basis_[j];
      const ConstView next = basis_[j + 1];
      const double part = column.back();
      column.push_back(halo.sum(w.size(), [=](std::size_t i) {
        w[i] -= part * done[i];
        return w[i] * next[i];
      }));
    }
    column.back() = std::sqrt(column.back());
    const double factor = column.back() > 0 ? 1 / column.back() : 0;
    for_each_index(w.size(), [=](std::size_t i) { w[i] *= factor; });
    return column;
  }

  /// Keeps the Hessenberg matrix triangular by Givens rotations. False if the column adds nothing.
  bool add_column(Vector column) {
    const std::size_t k = columns_.size();
    for (std::size_t j = 0; j < k; ++j) {
      const auto [c, s] = rotations_[j];
      column[j] = c * column[j] + s * std::exchange(column[j + 1], c * column[j + 1] - s * column[j]);
    }
    const double pivot = std::hypot(column[k], column[k + 1]);
    if (pivot == 0) return false;
    const auto [c, s] = rotations_.emplace_back(std::array{column[k] / pivot, column[k + 1] / pivot});
    column[k] = pivot;
    right_.push_back(-s * right_[k]);
    right_[k] *= c;
    columns_.push_back(std::move(column));
    return true;
  }

  void combine(View sum) {
    fill(sum, 0);
    for (std::size_t k = columns_.size(); k-- > 0;) {
      const double weight = right_[k] / columns_[k][k];
      for (std::size_t j = 0; j < k; ++j) right_[j] -= weight * columns_[k][j];
      add_scaled(weight, basis_[k], sum);
    }
  }

  std::size_t restart_;
  std::vector<Vector> basis_;
  std::vector<Vector> columns_;
  std::vector<std::array<double, 2>> rotations_;
  Vector right_;
  Vector work_;
};

}  // namespace

std::unique_ptr<Driver> make_substitution() { return std::make_unique<Substitution>(); }
std::unique_ptr<Driver> make_conjugate_gradients() { return std::make_unique<ConjugateGradients>(); }
std::unique_ptr<Driver> make_gmres(int restart) { return std::make_unique<Gmres>(restart); }

}  // namespace fem::continuum
