// The three masses of Levit's Figure 3. His tests stop each solve after a fixed number of iterations,
// which a job would report as a failure, so this program calls the solvers itself.
#include <fmt/format.h>

#include <array>

#include "continuum/solvers/linear_solver.hpp"

namespace {

using namespace fem;
using namespace fem::continuum;

/// Node 0 is the ground. The matrix is stiffness K + M.
class Springs final : public LinearSystem {
 public:
  Springs(Vector springs, double mass, double stiffness)
      : springs_(std::move(springs)), stiffness_(stiffness), masses_(4, mass) {
    const auto count = static_cast<Index>(springs_.size());
    patches_ = Patches(kEnds, 2, count);
    layout_.components = layout_.dimension = 1;
    layout_.coordinates = coordinates_;
    layout_.node_ids = kIds;
    layout_.free = kFree;
    layout_.groups = {{Shape::line2, count, kEnds, kIds, &patches_}};
    layout_.extra_diagonal = masses_;
  }

  const SystemLayout& layout() const override { return layout_; }

  void apply(ConstView x, View y) const override {
    for (std::size_t i = 0; i < 4; ++i) y[i] = masses_[i] * x[i];
    for (std::size_t e = 0; e < springs_.size(); ++e) {
      const double force = stiffness_ * springs_[e] * (x[kEnds[2 * e]] - x[kEnds[2 * e + 1]]);
      y[kEnds[2 * e]] += force;
      y[kEnds[2 * e + 1]] -= force;
    }
    y[0] = 0;
  }

  void apply_single(std::span<const float> x, std::span<float> y, double scale) const override {
    Vector image(4);
    apply(Vector(x.begin(), x.end()), image);
    for (std::size_t i = 0; i < 4; ++i) y[i] = static_cast<float>(scale * image[i]);
  }

  void element_matrices(std::size_t /*group*/, Index first, std::span<Real> matrices) const override {
    for (int lane = 0; lane < kLanes; ++lane) {
      const double k = stiffness_ * springs_[std::min<std::size_t>(first + lane, springs_.size() - 1)];
      for (int entry = 0; entry < 4; ++entry) lanes_of(&matrices[entry])[lane] = entry % 3 == 0 ? k : -k;
    }
  }

 private:
  static constexpr std::array<Index, 10> kEnds{0, 1, 1, 2, 2, 3, 1, 3, 0, 2};
  static constexpr std::array<Id, 5> kIds{1, 2, 3, 4, 5};
  static constexpr std::array<std::uint8_t, 4> kFree{0, 1, 1, 1};

  Vector springs_;
  double stiffness_;
  Vector masses_;
  Vector coordinates_ = Vector(12);
  Patches patches_;
  SystemLayout layout_;
};

const Vector kSprings{6.2, 62, 620, 124, 12.4};
/// The printed frequencies of case 3 are those of this chain alone.
const Vector kChain{1, 100, 10000};

SolverSettings regularization(std::vector<Setting> keys) {
  keys.insert(keys.end(), {{"method", "regularization"}, {"ordering", "natural"}});
  return solver_settings(keys, {});
}

/// The third mass over 100 trapezoidal steps of 1 under a sudden unit force.
Vector response(const Vector& springs, double mass, const SolverSettings& settings) {
  const Springs stiffness(springs, 0, 1);
  const Springs matrix(springs, mass, 0.25);
  LinearSolver solver(settings, {}, {});
  solver.use(matrix, LinearSolver::Change::structure);
  Vector u(4), v(4), a{0, 0, 0, 1 / mass}, force(4), history;
  for (int step = 0; step < 100; ++step) {
    for (std::size_t i = 0; i < 4; ++i) {
      u[i] += v[i] + a[i] / 4;
      v[i] += a[i] / 2;
    }
    stiffness.apply(u, force);
    for (std::size_t i = 0; i < 4; ++i) force[i] = (i == 3 ? 1 : 0) - force[i];
    fill(a, 0);
    solver.solve(force, a, 1e-12);
    add_scaled(0.25, a, u);
    add_scaled(0.5, a, v);
    history.push_back(u[3]);
  }
  return history;
}

void print_static_case() {
  fmt::print(
      "### Three masses, case 1: two-pass EBE with no search\n\n| dtau | Iterations to 1e-4 | u3 "
      "|\n|---|---|---|\n");
  const Springs matrix(kSprings, 0, 1);
  for (const char* dtau : {"0.5", "1", "10", "100", "1000", "auto"}) {
    LinearSolver solver(
        regularization({{"search", "none"}, {"update", "none"}, {"dtau", dtau}, {"max_iterations", "20000"}}),
        {}, {});
    solver.use(matrix, LinearSolver::Change::structure);
    Vector u(4);
    const SolveReport report = solver.solve(Vector{0, 0, 0, 3000}, u, 1e-4);
    const bool diverged = report.outcome == SolveReport::Outcome::diverged;
    fmt::print("| {} | {}{} | {:.4g} |\n", dtau,
               report.converged() ? ""
               : diverged         ? "diverges at "
                                  : "stops at ",
               report.iterations, u[3]);
  }
}

void print_dynamic_cases() {
  fmt::print(
      "\n### Three masses, cases 2 and 3: the largest error of u3, over its peak\n\n"
      "| Case | Passes | Update | 1 update a step | 2 | 3 |\n|---|---|---|---|---|---|\n");
  for (const int number : {2, 3}) {
    const Vector& springs = number == 2 ? kSprings : kChain;
    const double mass = number == 2 ? 50 : 1;
    const Vector exact =
        response(springs, mass, solver_settings(std::array{Setting{"method", "direct"}}, {}));
    for (const std::string passes : {"one", "two"})
      for (const char* update : {"broyden", "bfgs"}) {
        fmt::print("| {} | {} | {} |", number, passes, update);
        for (const char* iterations : {"2", "3", "4"}) {
          const Vector history = response(springs, mass,
                                          regularization({{"preconditioner", "ebe_" + passes + "_pass"},
                                                          {"update", update},
                                                          {"max_iterations", iterations}}));
          double error = 0;
          for (std::size_t k = 0; k < exact.size(); ++k)
            error = std::max(error, std::abs(history[k] - exact[k]));
          fmt::print(" {:.1e} |", error / std::ranges::max(exact));
        }
        fmt::print("\n");
      }
  }
}

}  // namespace

int main() {
  print_static_case();
  print_dynamic_cases();
}
