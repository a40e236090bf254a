// Parabolic regularization (Levit 3.2.8 to 3.3.6): pseudo-time steps, each scaled by a search, in
// directions that a secant update improves.
#include <utility>

#include "continuum/solvers/iterative/driver.hpp"

namespace fem::continuum {

namespace {

using Search = SolverSettings::Search;
using Update = SolverSettings::Update;

class Regularization final : public Driver {
 public:
  explicit Regularization(const SolverSettings& settings)
      : search_(settings.search), update_(settings.update), capacity_(settings.updates) {}

  Outcome solve(const LinearSystem& matrix, Preconditioner& preconditioner, View r, View x,
                Monitor& monitor) override {
    halo_ = matrix.halo();
    direction_.resize(r.size());
    image_.resize(r.size());
    pairs_ = 0;
    fill(x, 0);
    preconditioner.apply(matrix, r, direction_);
    if (update_ == Update::complementary || update_ == Update::complementary_rank_one) {
      right_.assign(r.begin(), r.end());
      first_direction_ = direction_;
    }
    while (true) {
      matrix.apply(direction_, image_);
      const double step = search(matrix, r);
      if (!std::isfinite(step))
        return std::isfinite(halo_.norm(image_)) ? Outcome::stagnated : Outcome::not_finite;
      const double squared = halo_.sum(r.size(), [&](std::size_t i) {
        x[i] += step * direction_[i];
        r[i] -= step * image_[i];
        return r[i] * r[i];
      });
      if (!monitor.proceed(std::sqrt(squared))) return monitor.outcome();
      if (update_ == Update::bfgs) {
        bfgs(matrix, preconditioner, r);
      } else if (update_ == Update::broyden) {
        broyden(matrix, preconditioner, r, step);
      } else {
        preconditioner.apply(matrix, r, direction_);
        if (update_ != Update::none) complement(r, x);
      }
    }
  }

 private:
  struct Pair {
    Vector step;
    Vector other;  ///< BFGS: A step. Broyden: the vector of its factor I + other step'.
    double curvature = 0;
    double weight = 0;
  };

  /// The multiple of the direction to take. The plane search turns the direction too.
  double search(const LinearSystem& matrix, ConstView r) {
    if (search_ == Search::none) return 1;
    if (search_ == Search::residual) return halo_.dot(image_, r) / halo_.dot(image_, image_);
    const double dd = halo_.dot(direction_, image_);
    const double slope = halo_.dot(direction_, r);
    if (search_ == Search::line) return slope / dd;
    work_.resize(r.size());
    matrix.apply(r, work_);
    const double dr = halo_.dot(image_, r);
    const double rr = halo_.dot(r, work_);
    const double across = rr - dr * (dr / dd);
    if (std::abs(across) <= 1e-12 * std::abs(rr)) return slope / dd;
    const double along_r = (halo_.dot(r, r) - dr * (slope / dd)) / across;
    const double along_d = (slope - dr * along_r) / dd;
    for_each_index(r.size(), [&](std::size_t i) {
      direction_[i] = along_d * direction_[i] + along_r * r[i];
      image_[i] = along_d * image_[i] + along_r * work_[i];
    });
    return 1;
  }

  /// Takes over the last direction and its image.
  Pair& new_pair() {
    if (pairs_ == store_.size()) store_.emplace_back();
    Pair& pair = store_[pairs_++];
    pair.step.resize(direction_.size());
    pair.other.resize(direction_.size());
    std::swap(pair.step, direction_);
    std::swap(pair.other, image_);
    return pair;
  }

  // The two-loop form. It equals the papers' product form, and needs no exact line search.
  void bfgs(const LinearSystem& matrix, Preconditioner& preconditioner, ConstView r) {
    const double curvature = halo_.dot(direction_, image_);
    if (pairs_ == capacity_) pairs_ = 0;
    if (curvature > 0) new_pair().curvature = curvature;
    copy(r, image_);
    for (std::size_t k = pairs_; k-- > 0;) {
      store_[k].weight = halo_.dot(store_[k].step, image_) / store_[k].curvature;
      add_scaled(-store_[k].weight, store_[k].other, image_);
    }
    preconditioner.apply(matrix, image_, direction_);
    for (const Pair& pair : std::span(store_).first(pairs_))
      add_scaled(pair.weight - halo_.dot(pair.other, direction_) / pair.curvature, pair.step, direction_);
  }

  void broyden(const LinearSystem& matrix, Preconditioner& preconditioner, ConstView r, double step) {
    if (pairs_ == capacity_) {
      pairs_ = 0;
      return preconditioner.apply(matrix, r, direction_);
    }
    Pair& newest = new_pair();
    preconditioner.apply(matrix, r, direction_);
    for (const Pair& pair : std::span(store_).first(pairs_ - 1))
      add_scaled(halo_.dot(pair.step, direction_), pair.other, direction_);
    const double squared = halo_.dot(newest.step, newest.step);
    const double along = halo_.dot(newest.step, direction_);
    // A step that came to nothing would make the updated operator singular.
    if (std::abs(squared - along) <= 1e-10 * squared || std::abs(step) < 1e-6) {
      pairs_ = 0;
      return preconditioner.apply(matrix, r, direction_);
    }
    for_each_index(r.size(), [&](std::size_t i) {
      newest.other[i] = (direction_[i] - (1 - step) * newest.step[i]) / (squared - along);
      direction_[i] += along * newest.other[i];
    });
  }

  // The secant update with the one pair (x, y = A x). As y = b - r, B^-1 y needs no further sweep.
  void complement(ConstView r, ConstView x) {
    const std::size_t size = r.size();
    const View d = direction_;
    const auto y = [&](std::size_t i) { return right_[i] - r[i]; };
    const auto inverse_y = [&](std::size_t i) { return first_direction_[i] - d[i]; };
    if (update_ == Update::complementary_rank_one) {
      const double weight =
          halo_.dot(x, d) / halo_.sum(size, [&](std::size_t i) { return x[i] * inverse_y(i); });
      if (std::isfinite(weight))
        for_each_index(size, [&](std::size_t i) { d[i] += weight * (x[i] - inverse_y(i)); });
      return;
    }
    const double curvature = halo_.sum(size, [&](std::size_t i) { return x[i] * y(i); });
    if (!(curvature > 0)) return;
    const double weight = halo_.dot(x, r) / curvature;
    const double along = halo_.sum(size, [&](std::size_t i) {
      d[i] -= weight * inverse_y(i);
      return y(i) * d[i];
    });
    add_scaled(weight - along / curvature, x, d);
  }

  Halo halo_;
  Search search_;
  Update update_;
  std::size_t capacity_;
  std::size_t pairs_ = 0;
  std::vector<Pair> store_;
  Vector direction_;
  Vector image_;
  Vector right_;
  Vector first_direction_;
  Vector work_;
};

}  // namespace

std::unique_ptr<Driver> make_regularization(const SolverSettings& settings) {
  return std::make_unique<Regularization>(settings);
}

}  // namespace fem::continuum
