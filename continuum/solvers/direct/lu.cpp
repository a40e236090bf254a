#include "continuum/solvers/direct/lu.hpp"

#include <suitesparse/umfpack.h>

#include <array>
#include <new>

namespace fem::continuum {

using Long = SuiteSparse_long;

/// Our rows are UMFPACK's columns, so it factorises the transpose.
struct Lu::State {
  std::vector<Long> starts{0};
  std::vector<Long> columns;
  std::array<double, UMFPACK_CONTROL> control{};
  std::array<double, UMFPACK_INFO> info{};
  void* symbolic = nullptr;
  void* numeric = nullptr;
  double least_pivot = 0;
  Vector scale;
  Vector scaled;
  Vector work;
  std::vector<Long> index_work;

  explicit State(std::size_t size) : scale(size), scaled(size), work(size), index_work(size) {}
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() {
    umfpack_dl_free_numeric(&numeric);
    umfpack_dl_free_symbolic(&symbolic);
  }
};

Lu::Lu(const BlockMatrix& pattern, const Elimination& plan)
    : state_(std::make_unique<State>(pattern.size())) {
  State& state = *state_;
  const int size = pattern.height;
  std::vector<Long> order;
  state.columns.reserve(pattern.values.size());
  for (Index row = 0; row < pattern.graph.rows(); ++row)
    for (int i = 0; i < size; ++i) {
      order.push_back(Long{plan.order[row]} * size + i);
      for (const Long column : pattern.graph[row])
        for (int j = 0; j < size; ++j) state.columns.push_back(column * size + j);
      state.starts.push_back(static_cast<Long>(state.columns.size()));
    }
  umfpack_dl_defaults(state.control.data());
  state.control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
  state.control[UMFPACK_SCALE] = UMFPACK_SCALE_NONE;
  state.control[UMFPACK_IRSTEP] = 0;
  const auto n = static_cast<Long>(pattern.size());
  if (umfpack_dl_qsymbolic(n, n, state.starts.data(), state.columns.data(), nullptr, order.data(),
                           &state.symbolic, state.control.data(), state.info.data()) != UMFPACK_OK)
    throw std::bad_alloc();
}

Lu::~Lu() = default;

bool Lu::factorise(const BlockMatrix& matrix) {
  State& state = *state_;
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    const double diagonal = std::abs(matrix.diagonal(i));
    state.scale[i] = diagonal > 0 ? 1 / std::sqrt(diagonal) : 1;
  }
  Vector values(state.columns.size());
  const std::size_t size = matrix.height;
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    const double* entry = matrix.block(matrix.graph.starts[i / size]) + i % size * size;
    for (Long k = state.starts[i]; k < state.starts[i + 1]; entry += size * size)
      for (std::size_t j = 0; j < size; ++j, ++k)
        values[k] = state.scale[i] * entry[j] * state.scale[state.columns[k]];
  }
  umfpack_dl_free_numeric(&state.numeric);
  const Long status =
      umfpack_dl_numeric(state.starts.data(), state.columns.data(), values.data(), state.symbolic,
                         &state.numeric, state.control.data(), state.info.data());
  if (status < UMFPACK_OK) throw std::bad_alloc();
  state.least_pivot = state.info[UMFPACK_RCOND];
  return status == UMFPACK_OK;
}

double Lu::least_pivot() const { return state_->least_pivot; }

void Lu::solve(ConstView b, View x) {
  State& state = *state_;
  for (std::size_t i = 0; i < b.size(); ++i) state.scaled[i] = state.scale[i] * b[i];
  umfpack_dl_wsolve(UMFPACK_At, nullptr, nullptr, nullptr, x.data(), state.scaled.data(), state.numeric,
                    state.control.data(), state.info.data(), state.index_work.data(), state.work.data());
  for (std::size_t i = 0; i < b.size(); ++i) x[i] *= state.scale[i];
}

}  // namespace fem::continuum
