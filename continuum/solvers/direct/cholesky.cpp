#include "continuum/solvers/direct/cholesky.hpp"

#include <omp.h>
#include <suitesparse/cholmod.h>

#include <new>

namespace fem::continuum {

namespace {

using Long = SuiteSparse_long;

/// Nested dissection takes about as long, for each edge of the graph, as this many flops of factorising.
constexpr double kDissectionFlops = 2e4;

struct Session {
  cholmod_common common{};

  Session() {
    cholmod_l_start(&common);
    common.print = 0;
    common.nmethods = 1;
    common.quick_return_if_not_posdef = 1;
  }
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session() { cholmod_l_finish(&common); }
};

/// The upper triangle by columns, which is the lower one by rows.
struct Triangle {
  std::vector<Long> starts{0};
  std::vector<Long> rows;
  Vector values;

  Triangle(const Graph& graph, int size) {
    rows.reserve((graph.columns.size() + graph.rows()) * size * size / 2);
    for (Index row = 0; row < graph.rows(); ++row)
      for (Long i = Long{row} * size; i < Long{row + 1} * size; ++i) {
        for (const Long column : graph[row])
          for (Long j = column * size; j < std::min(i + 1, (column + 1) * size); ++j) rows.push_back(j);
        starts.push_back(static_cast<Long>(rows.size()));
      }
  }

  void take_values(const BlockMatrix& matrix) {
    values.resize(rows.size());
    const std::size_t size = matrix.height;
    for (std::size_t i = 0; i < matrix.size(); ++i) {
      const double* entry = matrix.block(matrix.graph.starts[i / size]) + i % size * size;
      for (Long k = starts[i]; k < starts[i + 1]; entry += size * size)
        for (std::size_t j = 0; j < size && k < starts[i + 1]; ++j) values[k++] = entry[j];
    }
  }

  cholmod_sparse view() {
    cholmod_sparse sparse{};
    sparse.nrow = sparse.ncol = starts.size() - 1;
    sparse.nzmax = rows.size();
    sparse.p = starts.data();
    sparse.i = rows.data();
    sparse.x = values.data();
    sparse.stype = sparse.sorted = sparse.packed = 1;
    sparse.itype = CHOLMOD_LONG;
    sparse.xtype = values.empty() ? CHOLMOD_PATTERN : CHOLMOD_REAL;
    return sparse;
  }
};

Elimination order_by(int ordering, Triangle& triangle, double block_size) {
  Session session;
  session.common.method[0].ordering = ordering;
  session.common.supernodal = CHOLMOD_SIMPLICIAL;
  cholmod_sparse pattern = triangle.view();
  cholmod_factor* factor = cholmod_l_analyze(&pattern, &session.common);
  if (factor == nullptr) throw std::bad_alloc();
  const auto* order = static_cast<const Long*>(factor->Perm);
  Elimination plan{.order = std::vector<Index>(order, order + factor->n),
                   .flops = session.common.fl * block_size * block_size * block_size,
                   .entries = session.common.lnz * block_size * block_size};
  cholmod_l_free_factor(&factor, &session.common);
  return plan;
}

/// Consecutive columns of the factor that have the same rows, stored dense by columns.
struct Supernode {
  Long first;
  Long width;
  Long height;
  const Long* rows;
  const double* values;

  Supernode(const cholmod_factor& factor, std::size_t s) {
    const auto* firsts = static_cast<const Long*>(factor.super);
    const auto* row_starts = static_cast<const Long*>(factor.pi);
    first = firsts[s];
    width = firsts[s + 1] - first;
    height = row_starts[s + 1] - row_starts[s];
    rows = static_cast<const Long*>(factor.s) + row_starts[s];
    values = static_cast<const double*>(factor.x) + static_cast<const Long*>(factor.px)[s];
  }

  void forward(const double* inverse_pivots, double* x, double* work) const {
    for (Long i = 0; i < height; ++i) work[i] = x[rows[i]];
    Long j = 0;
    for (; j + 3 <= width; j += 3) {
      const double* a = values + j * height;
      const double* b = a + height;
      const double* c = b + height;
      const double u = work[j] *= inverse_pivots[first + j];
      const double v = work[j + 1] = (work[j + 1] - a[j + 1] * u) * inverse_pivots[first + j + 1];
      const double w = work[j + 2] =
          (work[j + 2] - a[j + 2] * u - b[j + 2] * v) * inverse_pivots[first + j + 2];
#pragma omp simd
      for (Long i = j + 3; i < height; ++i) work[i] -= a[i] * u + b[i] * v + c[i] * w;
    }
    for (; j < width; ++j) {
      const double u = work[j] *= inverse_pivots[first + j];
#pragma omp simd
      for (Long i = j + 1; i < height; ++i) work[i] -= values[j * height + i] * u;
    }
    for (Long i = 0; i < height; ++i) x[rows[i]] = work[i];
  }

  void backward(const double* inverse_pivots, double* x, double* work) const {
    for (Long i = 0; i < height; ++i) work[i] = x[rows[i]];
    Long j = width - 1;
    for (; j >= 2; j -= 3) {
      const double* c = values + j * height;
      const double* b = c - height;
      const double* a = b - height;
      double u = 0;
      double v = 0;
      double w = 0;
#pragma omp simd reduction(+ : u, v, w)
      for (Long i = j + 1; i < height; ++i) {
        u += a[i] * work[i];
        v += b[i] * work[i];
        w += c[i] * work[i];
      }
      w = work[j] = (work[j] - w) * inverse_pivots[first + j];
      v = work[j - 1] = (work[j - 1] - v - b[j] * w) * inverse_pivots[first + j - 1];
      work[j - 2] = (work[j - 2] - u - a[j] * w - a[j - 1] * v) * inverse_pivots[first + j - 2];
    }
    for (; j >= 0; --j) {
      double sum = 0;
#pragma omp simd reduction(+ : sum)
      for (Long i = j + 1; i < height; ++i) sum += values[j * height + i] * work[i];
      work[j] = (work[j] - sum) * inverse_pivots[first + j];
    }
    std::copy_n(work, width, x + first);
  }
};

}  // namespace

Elimination plan_elimination(const Graph& graph, int block_size, double factorisations) {
  Triangle triangle(graph, 1);
  Elimination plan = order_by(CHOLMOD_AMD, triangle, block_size);
  if (factorisations * plan.flops < kDissectionFlops * static_cast<double>(graph.columns.size())) return plan;
  Elimination dissected = order_by(CHOLMOD_METIS, triangle, block_size);
  return dissected.flops < plan.flops ? dissected : plan;
}

struct Cholesky::State {
  Session session;
  Triangle triangle;
  cholmod_factor* factor = nullptr;
  Vector inverse_pivots;
  Vector permuted;
  Vector work;

  explicit State(const BlockMatrix& pattern)
      : triangle(pattern.graph, pattern.height),
        inverse_pivots(pattern.size()),
        permuted(pattern.size()),
        work(pattern.size()) {}
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() { cholmod_l_free_factor(&factor, &session.common); }

  const Long* order() const { return static_cast<const Long*>(factor->Perm); }
};

Cholesky::Cholesky(const BlockMatrix& pattern, const Elimination& plan)
    : state_(std::make_unique<State>(pattern)) {
  std::vector<Long> order;
  for (const Long block : plan.order)
    for (int i = 0; i < pattern.height; ++i) order.push_back(block * pattern.height + i);
  cholmod_common& common = state_->session.common;
  common.method[0].ordering = CHOLMOD_GIVEN;
  common.supernodal = CHOLMOD_SUPERNODAL;
  cholmod_sparse sparse = state_->triangle.view();
  state_->factor = cholmod_l_analyze_p(&sparse, order.data(), nullptr, 0, &common);
  if (state_->factor == nullptr) throw std::bad_alloc();
}

Cholesky::~Cholesky() = default;

bool Cholesky::factorise(const BlockMatrix& matrix) {
  State& state = *state_;
  state.triangle.take_values(matrix);
  cholmod_sparse sparse = state.triangle.view();
  // CHOLMOD asks for four threads of its own whatever the machine, which only slows it.
  const int levels = omp_get_max_active_levels();
  omp_set_max_active_levels(0);
  cholmod_l_factorize(&sparse, state.factor, &state.session.common);
  omp_set_max_active_levels(levels);
  if (state.session.common.status < CHOLMOD_OK) throw std::bad_alloc();
  if (state.factor->minor < state.factor->n) return false;
  for (std::size_t s = 0; s < state.factor->nsuper; ++s) {
    const Supernode node(*state.factor, s);
    for (Long j = 0; j < node.width; ++j)
      state.inverse_pivots[node.first + j] = 1 / node.values[j * (node.height + 1)];
  }
  return true;
}

double Cholesky::least_pivot() const {
  const State& state = *state_;
  double largest = 1;
  for (std::size_t k = 0; k < state.inverse_pivots.size(); ++k) {
    const double diagonal = state.triangle.values[state.triangle.starts[state.order()[k] + 1] - 1];
    largest = std::max(largest, diagonal * state.inverse_pivots[k] * state.inverse_pivots[k]);
  }
  return 1 / largest;
}

// CHOLMOD's own solve calls BLAS for each supernode, which costs more than the work in a small model.
void Cholesky::solve(ConstView b, View x) {
  forward(b, state_->permuted);
  backward(state_->permuted, x);
}

void Cholesky::forward(ConstView b, View y) {
  State& state = *state_;
  for (std::size_t k = 0; k < b.size(); ++k) y[k] = b[state.order()[k]];
  for (std::size_t s = 0; s < state.factor->nsuper; ++s)
    Supernode(*state.factor, s).forward(state.inverse_pivots.data(), y.data(), state.work.data());
}

void Cholesky::backward(View y, View x) {
  State& state = *state_;
  for (std::size_t s = state.factor->nsuper; s-- > 0;)
    Supernode(*state.factor, s).backward(state.inverse_pivots.data(), y.data(), state.work.data());
  for (std::size_t k = 0; k < y.size(); ++k) x[state.order()[k]] = y[k];
}

}  // namespace fem::continuum
