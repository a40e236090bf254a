#include "continuum/solvers/direct/direct.hpp"

#include <fmt/format.h>
#include <omp.h>

#include "common/errors.hpp"
#include "common/machine.hpp"
#include "continuum/solvers/sparse/assembly.hpp"

namespace fem::continuum {

namespace {

constexpr double kThreadedFlops = 1e11;
/// Pivots above this cannot be what round-off has left of a zero.
constexpr double kSoundPivot = 1e-8;

std::size_t largest_entry(ConstView x) {
  return std::ranges::max_element(x, {}, [](double value) { return std::abs(value); }) - x.begin();
}

}  // namespace

DirectInverse::DirectInverse(const SystemLayout& layout, double factorisations, bool threaded) {
  matrix_.graph = node_graph(layout);
  matrix_.height = matrix_.width = layout.components;
  matrix_entries_ = static_cast<double>(matrix_.graph.columns.size()) * layout.components * layout.components;
  plan_ = plan_elimination(matrix_.graph, layout.components, factorisations);
  threaded_ = threaded && plan_.flops > kThreadedFlops;
}

double DirectInverse::bytes(bool cholesky) const {
  return (cholesky ? 11 : 26) * plan_.entries + 32 * matrix_entries_;
}

void DirectInverse::require_memory(bool cholesky) const {
  if (bytes(cholesky) > machine_memory())
    throw RunError(
        fmt::format("the direct solver needs about {:.0f} GB for this model, and the machine has {:.0f}. Use "
                    "method = 'auto'.",
                    bytes(cholesky) / 1e9, machine_memory() / 1e9));
}

void DirectInverse::take_values(const LinearSystem& system) {
  require_memory(system.layout().symmetric);
  matrix_.values.resize(static_cast<std::size_t>(matrix_entries_));
  assemble(system, matrix_);
  if (sum_over(matrix_.values.size(), [&](std::size_t k) { return matrix_.values[k] * 0; }) != 0)
    throw Breakdown(Breakdown::Cause::not_finite);
  use_blas_threads(threaded_ ? omp_get_max_threads() : 1);
}

Cholesky* DirectInverse::factorise_definite(const LinearSystem& system) {
  take_values(system);
  if (!system.layout().symmetric) return nullptr;
  if (!cholesky_) cholesky_.emplace(matrix_, plan_);
  return cholesky_->factorise(matrix_) ? &*cholesky_ : nullptr;
}

void DirectInverse::update(const LinearSystem& system) {
  pivoted_ = factorise_definite(system) == nullptr;
  if (pivoted_) factorise_pivoting();
  if (!((pivoted_ ? lu_->least_pivot() : cholesky_->least_pivot()) > kSoundPivot)) refuse_if_singular(system);
}

void DirectInverse::factorise_pivoting() {
  require_memory(false);
  if (bytes(true) + bytes(false) > machine_memory() / 8) cholesky_.reset();
  if (!lu_) lu_.emplace(matrix_, plan_);
  if (lu_->factorise(matrix_)) return;
  // Exactly singular. A slightly stiffer matrix shows where.
  for (std::size_t i = 0; i < matrix_.size(); ++i) {
    if (matrix_.diagonal(i) == 0) throw Breakdown(Breakdown::Cause::singular, i);
    matrix_.diagonal(i) *= 1 + 1e-12;
  }
  if (!lu_->factorise(matrix_)) throw Breakdown(Breakdown::Cause::singular);
  Vector motion(matrix_.size());
  for (std::size_t i = 0; i < motion.size(); ++i) motion[i] = scattered(i) * matrix_.diagonal(i);
  lu_->solve(motion, motion);
  throw Breakdown(Breakdown::Cause::singular, largest_entry(motion));
}

// A tiny pivot may be a slender part or a mechanism. Refinement tells them apart: it damps any error
// of the first, but cannot see a motion that meets no resistance.
void DirectInverse::refuse_if_singular(const LinearSystem& system) {
  constexpr int kSteps = 6;
  const std::span<const std::uint8_t> free = system.layout().free;
  Vector error(system.size());
  Vector force(system.size());
  for (std::size_t i = 0; i < force.size(); ++i) force[i] = free[i] * scattered(i) * matrix_.diagonal(i);
  apply(system, force, error);
  const double start = norm(error);
  for (int step = 0; step < kSteps; ++step) {
    system.apply(error, force);
    apply(system, force, force);
    add_scaled(-1, force, error);
    if (norm(error) <= 1e-4 * start) return;
  }
  throw Breakdown(Breakdown::Cause::singular, largest_entry(error));
}

void DirectInverse::apply(const LinearSystem& /*matrix*/, ConstView r, View z) {
  if (pivoted_) return lu_->solve(r, z);
  cholesky_->solve(r, z);
}

}  // namespace fem::continuum
