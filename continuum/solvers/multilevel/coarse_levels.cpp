#include "continuum/solvers/multilevel/coarse_levels.hpp"

#include <cstdio>
#include <optional>

#include "continuum/solvers/costs.hpp"
#include "continuum/solvers/direct/lu.hpp"
#include "continuum/solvers/multilevel/smoother.hpp"
#include "continuum/solvers/multilevel/tune.hpp"
#include "continuum/solvers/preconditioner.hpp"

namespace fem::continuum {

namespace {

constexpr std::size_t kAlwaysFactorised = 400;
#define kDegree static_cast<int>(TUNE("DEGC", 2))
#define kWidth TUNE("WIDTHC", 8)

class Bottom final : public CoarseSolver {
 public:
  Bottom(BlockMatrix& matrix, const Elimination& plan, bool symmetric) : work_(matrix.size()) {
    // An unknown that moves nothing can be given any stiffness.
    std::vector<std::size_t> dependent;
    inverse_diagonal_blocks(matrix, 1e-11, &dependent);
    for (const std::size_t i : dependent) {
      double largest = 0;
      for (int k = 0; k < matrix.height; ++k)
        largest = std::max(largest, matrix.diagonal(i - i % matrix.height + k));
      matrix.diagonal(i) += largest > 0 ? largest : 1;
    }
    use_blas_threads(1);
    if (symmetric) cholesky_.emplace(matrix, plan);
    // The first shift covers coarse functions that depend on those of their neighbours.
    for (const double shift : {2e-15, 1e-12}) {
      for (std::size_t i = 0; i < matrix.size(); ++i) matrix.diagonal(i) *= 1 + shift;
      if (symmetric && cholesky_->factorise(matrix)) return;
    }
    cholesky_.reset();
    if (!lu_.emplace(matrix, plan).factorise(matrix)) throw Breakdown(Breakdown::Cause::singular);
  }

  void solve(std::span<float> b, std::span<float> x) override {
    std::ranges::copy(b, work_.begin());
    if (cholesky_) cholesky_->solve(work_, work_);
    if (lu_) lu_->solve(work_, work_);
    std::ranges::transform(work_, x.begin(), [](double value) { return static_cast<float>(value); });
  }

 private:
  std::optional<Cholesky> cholesky_;
  std::optional<Lu> lu_;
  Vector work_;
};

/// Each node moves with its aggregate as a rigid body.
BlockMatrix rigid_interpolation(const Coarsening& coarsening, const Cloud& fine) {
  const Cloud& coarse = coarsening.coarse;
  BlockMatrix result(coarsening.parents, fine.unknowns, coarse.unknowns);
  for (Index node = 0; node < fine.size(); ++node)
    for (const Index parent : coarsening.parents[node]) {
      double* block = result.block(node, parent);
      for_rigid_entries(fine.components, coarse.unknowns,
                        coarsening.arm(parent, &fine.centres[std::size_t{3} * node]),
                        [&](int i, int k, double value) { block[i * coarse.unknowns + k] = value; });
      for (int k = fine.components; k < fine.unknowns; ++k)
        block[k * coarse.unknowns + k] = fine.radii[node] / coarse.radii[parent];
    }
  return result;
}

/// (I - weight D^-1 A) P
BlockMatrix smoothed(const BlockMatrix& matrix, ConstView inverses, double weight, const BlockMatrix& rigid,
                     Index columns) {
  Graph identity;
  for (Index node = 0; node < matrix.graph.rows(); ++node) {
    identity.columns.push_back(node);
    identity.end_row();
  }
  BlockMatrix damping(std::move(identity), matrix.height, matrix.height);
  add_scaled(-weight, inverses, View(damping.values).first(inverses.size()));
  BlockMatrix result = product(damping, product(matrix, rigid, columns), columns);
  const std::size_t length = static_cast<std::size_t>(rigid.height) * rigid.width;
  for (Index node = 0; node < rigid.graph.rows(); ++node)
    for (const Index parent : rigid.graph[node])
      add_scaled(1, {rigid.block(node, parent), length}, {result.block(node, parent), length});
  return result;
}

class Level final : public CoarseSolver {
 public:
  Level(BlockMatrix matrix, const Cloud& cloud, bool symmetric, double fine_product) : matrix_(matrix) {
    // Float cannot resolve a smaller pivot.
    const Vector inverses = inverse_diagonal_blocks(matrix, 2e-6);
    smoother_.set_up(product_, matrix.height, Singles(inverses.begin(), inverses.end()), kDegree, kWidth);
    const Coarsening coarsening = aggregate_matrix(matrix, cloud);
    const Index count = coarsening.coarse.size();
    if (count == 0) return;
    const BlockMatrix up = smoothed(matrix, inverses, TUNE("OMEGAP", 1.5) / smoother_.largest_eigenvalue(),
                                    rigid_interpolation(coarsening, cloud), count);
    matrix = product(matrix, up, count);
    const BlockMatrix down = transposed(up, count);
    matrix = product(down, matrix, count);
    interpolation_ = SingleMatrix(up);
    restriction_ = SingleMatrix(down);
    coarse_b_.resize(matrix.size());
    coarse_x_.resize(matrix.size());
    next_ = make_coarse_solver(std::move(matrix), coarsening.coarse, symmetric, fine_product);
  }

  void solve(std::span<float> b, std::span<float> x) override {
    smoother_.start(product_, b, x);
    if (next_) {
      const std::span<float> residual = smoother_.image();
      for_each_index(b.size(), [=](std::size_t i) { residual[i] = b[i] - residual[i]; });
      restriction_.multiply(residual, coarse_b_);
      next_->solve(coarse_b_, coarse_x_);
      interpolation_.multiply(coarse_x_, x, 1);
    }
    smoother_.finish(product_, b, x);
  }

 private:
  SingleMatrix matrix_;
  Smoother::Product product_ = [this](std::span<const float> x, std::span<float> y) {
    matrix_.multiply(x, y);
  };
  Smoother smoother_;
  SingleMatrix interpolation_;
  SingleMatrix restriction_;
  Singles coarse_b_;
  Singles coarse_x_;
  std::unique_ptr<CoarseSolver> next_;
};

}  // namespace

std::unique_ptr<CoarseSolver> make_coarse_solver(BlockMatrix matrix, const Cloud& cloud, bool symmetric,
                                                 double fine_product) {
  const bool tiny = matrix.size() <= kAlwaysFactorised;
  const double allowed = TUNE("BOTTOM", 1) * fine_product;
  if (TUNE("VERB", 0) != 0)
    std::printf("level: %d nodes, %zu blocks\n", cloud.size(), matrix.graph.columns.size());
  // A factor has at least a few times the entries of its matrix.
  if (tiny || cost::substitution(2 * static_cast<double>(matrix.values.size())) < allowed) {
    const Elimination plan = plan_elimination(matrix.graph, matrix.height);
    if (tiny || (cost::substitution(plan.entries) < allowed &&
                 cost::factorisation(plan.flops, plan.entries) < 25 * allowed))
      return std::make_unique<Bottom>(matrix, plan, symmetric);
  }
  return std::make_unique<Level>(std::move(matrix), cloud, symmetric, fine_product);
}

}  // namespace fem::continuum
