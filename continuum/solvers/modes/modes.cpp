#include "continuum/solvers/modes/modes.hpp"

#include <fmt/format.h>

#include <optional>

#include "common/machine.hpp"
#include "continuum/core/timers.hpp"
#include "continuum/solvers/costs.hpp"
#include "continuum/solvers/direct/direct.hpp"
#include "continuum/solvers/modes/dense.hpp"
#include "continuum/solvers/modes/pencil.hpp"
#include "continuum/solvers/multilevel/multilevel.hpp"
#include "continuum/solvers/splitting/factorisation.hpp"
#include "continuum/solvers/survey.hpp"

namespace fem::continuum {

namespace {

using Outcome = Eigenvectors::Outcome;
using Method = SolverSettings::Method;

constexpr int kShifts = 16;
constexpr int kExactIterations = 100;
/// What a shift grows by when K + shift M proves not to be positive definite.
constexpr double kShiftGrowth = 30;
/// The widest ratio of thetas that leaves the smallest enough digits.
constexpr double kWidestSpread = 1e6;
constexpr double kUsualIterations = 22;
constexpr int kReviewEvery = 40;
/// Planning a factor takes time, and real ones cost several times the bound.
constexpr double kWorthPlanning = 5;
constexpr std::int64_t kDenseSize = 150;

class Search {
 public:
  Search(const Eigenproblem& problem, int count, const SolverSettings& settings,
         const SolverListener& listener)
      : problem_(problem), settings_(settings), listener_(listener) {
    const SystemLayout& layout = problem.matrix(0, 1).layout();
    halo_ = layout.halo;
    for (std::size_t i = 0; i < halo_.owned(layout.mass_diagonal.size()); ++i)
      if (layout.free[i] != 0 && layout.mass_diagonal[i] > 0) massive_.push_back(i);
    massive_count_ = ranks::total(std::ssize(massive_));
    count_ = static_cast<int>(std::min<std::int64_t>(count, massive_count_));
    if (count_ > 0) top_ = rough_quotient(problem.matrix(1, 0));
    modes_.zero = 1e-13 * top_;
  }

  Modes run() {
    if (count_ == 0) {
      modes_.failure = "no free unknown has mass. Give a density or a &mass, or remove a support.";
    } else if (!std::isfinite(top_)) {
      modes_.failure = "the stiffness is not finite. Check the material and the units.";
    } else if (settings_.method == Method::direct || massive_count_ < 6 * block_size(count_)) {
      factorise();
    } else if (settings_.method != Method::automatic) {
      iterate();
    } else if (direct_is_cheaper(layout(),
                                 kUsualIterations * std::max(1.0, std::sqrt(stretch(layout()) / 3))) ||
               (!iterate() && direct_is_cheaper(layout(), HUGE_VAL))) {
      factorise();
    }
    return std::move(modes_);
  }

 private:
  const SystemLayout& layout() const { return problem_.matrix(1, 0).layout(); }

  /// The Rayleigh quotient of a rough motion, which is of the size of the largest eigenvalues.
  double rough_quotient(const LinearSystem& stiffness) const {
    Vector x(stiffness.size());
    Vector y(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = stiffness.layout().free[i] * scattered(i);
    halo_.refresh(x);
    stiffness.apply(x, y);
    const double energy = std::abs(halo_.dot(x, y));
    problem_.mass(x, y);
    return energy == 0 ? 1 : energy / halo_.dot(x, y);
  }

  bool direct_is_cheaper(const SystemLayout& mesh, double iterations) {
    const auto size = cost::size(mesh);
    const double block = block_size(count_);
    const double budget =
        iterations * block * (cost::product(mesh) + multilevel_cycle_cost(mesh) + 1.5 * block * size);
    const auto cost_of = [&](double flops, double entries) {
      return cost::factorisation(flops, entries) + (4.0 * count_ + 40) * cost::substitution(entries);
    };
    if (!cut_) cut_ = separator_size(mesh);
    if (cost_of(kWorthPlanning * cost::least_flops(*cut_), cost::least_entries(*cut_, size)) > budget)
      return false;
    const PhaseTimer timer(Phase::solver_set_up);
    if (!direct_) direct_.emplace(mesh, 2, false);
    return ranks::all(direct_->bytes(true) < machine_memory() / 2) &&
           cost_of(direct_->plan().flops, direct_->plan().entries) < budget;
  }

  void factorise() {
    // Lanczos's method works on the halves of a factor, which MUMPS does not give.
    const bool dense =
        massive_count_ <=
        std::max<std::int64_t>(kDenseSize, ranks::several() ? 6 * block_size(count_) : 4 * count_);
    const bool blockwise = ranks::several() && !dense;
    modes_.method = blockwise ? "lobpcg+direct" : "lanczos+direct";
    double shift = (blockwise ? 1e-9 : 1e-12) * top_;
    for (int attempt = 0; attempt < kShifts; ++attempt) {
      const LinearSystem& shifted = problem_.matrix(1, shift);
      Cholesky* factor = nullptr;
      bool definite = false;
      {
        const PhaseTimer timer(Phase::solver_set_up);
        if (!direct_) direct_.emplace(shifted.layout(), 2, settings_.method == Method::direct);
        if (!dense && !blockwise) factor = direct_->factorise_definite(shifted);
        definite = dense || blockwise ? direct_->update_definite(shifted) : factor != nullptr;
      }
      if (!definite) {
        shift *= kShiftGrowth;
        continue;
      }
      const Pencil pencil{shifted, problem_.mass, count_, settings_.tolerance};
      Eigenvectors found;
      if (dense) found = condense(pencil, *direct_, massive_);
      if (factor != nullptr) found = shift_invert(pencil, *factor);
      if (blockwise)
        found = lobpcg(pencil, *direct_, [](int iteration, double) { return iteration < kExactIterations; });
      // Beside the rigid motions of a free body, a small shift leaves the other modes too few digits.
      if (blockwise && found.outcome != Outcome::converged && attempt < kShifts / 4) {
        modes_.iterations += found.iterations;
        shift *= kShiftGrowth;
        continue;
      }
      if (!accept(std::move(found))) return;
      const double range = modes_.eigenvalues.back() - modes_.eigenvalues.front();
      if (range < kWidestSpread * (modes_.eigenvalues.front() + shift)) return;
      shift += 100 * range / kWidestSpread;
    }
    refuse_indefinite();
  }

  bool iterate() {
    const bool automatic = settings_.method == Method::automatic;
    const auto kind = automatic ? SolverSettings::Preconditioner::multilevel : settings_.preconditioner;
    modes_.method = fmt::format("lobpcg+{}", name_of(kind));
    const int limit = settings_.max_iterations > 0 ? settings_.max_iterations : automatic ? 1000 : 5000;
    const auto watch = [&](int iteration, double residual) {
      if (listener_.iterated) listener_.iterated(iteration, residual);
      return iteration < limit;
    };
    // Well below the first mode of a compact body, yet enough for float to tell a free one from singular.
    const double nodes = cost::size(layout()) / layout().components;
    double shift = 1e-4 * top_ / std::pow(nodes, 2.0 / layout().dimension);
    for (int attempt = 0; attempt < kShifts; ++attempt, shift *= kShiftGrowth) {
      const LinearSystem& shifted = problem_.matrix(1, shift);
      const auto preconditioner = kind == SolverSettings::Preconditioner::multilevel
                                      ? make_multilevel()
                                      : make_approximate_factorisation(shifted.layout(), settings_);
      {
        const PhaseTimer timer(Phase::solver_set_up);
        preconditioner->update(shifted);
      }
      Eigenvectors found = lobpcg({shifted, problem_.mass, count_, settings_.tolerance}, *preconditioner,
                                  [&](int k, double residual) {
                                    return watch(k, residual) && !(automatic && k % kReviewEvery == 0 &&
                                                                   direct_is_cheaper(shifted.layout(), k));
                                  });
      if (found.outcome != Outcome::indefinite) return accept(std::move(found));
      modes_.iterations += found.iterations;
    }
    refuse_indefinite();
    return false;
  }

  void refuse_indefinite() {
    modes_.failure =
        "some motion has neither stiffness nor mass. Look for a node that only springs or bars "
        "hold, and that is free to move across them.";
  }

  /// A last Rayleigh-Ritz step with K itself, so that neither the shift nor the factor costs digits.
  bool accept(Eigenvectors found) {
    modes_.iterations += found.iterations;
    if (found.outcome != Outcome::converged) {
      modes_.failure = fmt::format(
          "{} did not converge in {} iterations. {}", modes_.method, modes_.iterations,
          modes_.method.starts_with("lobpcg") ? "Raise max_iterations, or use method = 'direct'."
                                              : "Ask for more modes, to take in a whole cluster.");
      return false;
    }
    modes_.failure.clear();
    const LinearSystem& stiffness = problem_.matrix(1, 0);
    Vector image(stiffness.size());
    std::vector<Vector>& shapes = found.shapes;
    Dense energy(count_, count_);
    for (int k = 0; k < count_; ++k) {
      problem_.mass(shapes[k], image);
      for (int j = 0; j < k; ++j) add_scaled(-halo_.dot(shapes[j], image), shapes[j], shapes[k]);
      problem_.mass(shapes[k], image);
      const double scale = 1 / std::sqrt(halo_.dot(shapes[k], image));
      for (double& value : shapes[k]) value *= scale;
      stiffness.apply(shapes[k], image);
      for (int j = 0; j <= k; ++j) energy(j, k) = energy(k, j) = halo_.dot(shapes[j], image);
    }
    const Spectrum ritz = spectrum_of(energy);
    modes_.eigenvalues.clear();
    modes_.shapes.clear();
    for (int k = count_ - 1; k >= 0; --k) {
      modes_.eigenvalues.push_back(ritz.values[k]);
      Vector& shape = modes_.shapes.emplace_back(image.size());
      for (int j = 0; j < count_; ++j) add_scaled(ritz.vectors(j, k), shapes[j], shape);
      const double largest = std::ranges::max(shape, {}, [](double value) { return std::abs(value); });
      const double sign = std::copysign(1, ranks::max(largest) + ranks::min(largest));
      for (double& value : shape) value *= sign;
    }
    if (energy.allFinite()) return true;
    refuse_indefinite();
    return false;
  }

  const Eigenproblem& problem_;
  const SolverSettings& settings_;
  const SolverListener& listener_;
  Halo halo_;
  std::vector<std::size_t> massive_;  ///< this rank's own
  std::int64_t massive_count_ = 0;
  int count_ = 0;
  double top_ = 1;
  std::optional<double> cut_;
  std::optional<DirectInverse> direct_;
  Modes modes_;
};

}  // namespace

Modes lowest_modes(const Eigenproblem& problem, int count, const SolverSettings& settings,
                   const SolverListener& listener) {
  const PhaseTimer timer(Phase::solver_iterations);
  try {
    return Search(problem, count, settings, listener).run();
  } catch (const Breakdown&) {
    Modes modes;
    modes.failure =
        "some motion has neither stiffness nor mass, or a number is not finite. Check the supports and the "
        "units.";
    return modes;
  }
}

}  // namespace fem::continuum
