#include "continuum/elements/bases.hpp"
#include "continuum/elements/solid.hpp"

namespace fem::continuum {

namespace {

/// q = K p for linear isotropic elasticity. The Jacobian's adjugate stands in for its inverse, and
/// every constant is folded into the two moduli, which leaves one division a point.
template <class Basis, class T>
void stiffness_times(const T* x, const T* p, T* q, double lambda, double mu) {
  using Number = typename T::value_type;
  const T scaled_lambda(
      static_cast<Number>(lambda * Basis::kScale * Basis::kScale * Basis::kScale * Basis::kWeight));
  const T scaled_mu(static_cast<Number>(mu * Basis::kScale * Basis::kScale * Basis::kScale * Basis::kWeight));
  std::array<std::array<T, Basis::kValues>, 3> dx, dp, flux;
  CONTINUUM_UNROLL for (int i = 0; i < 3; ++i) {
    Basis::forward(x + i, dx[i].data());
    Basis::forward(p + i, dp[i].data());
  }
  CONTINUUM_UNROLL for (int point = 0; point < Basis::kPoints; ++point) {
    Matrix<T> jacobian, slope;
    CONTINUUM_UNROLL for (int k = 0; k < 9; ++k) {
      jacobian.c[k] = dx[k / 3][Basis::place(point, k % 3)];
      slope.c[k] = dp[k / 3][Basis::place(point, k % 3)];
    }
    const Matrix<T> pull = adjugate(jacobian);
    const T per_volume = T(1) / determinant(jacobian);
    const Matrix<T> h = slope * pull;
    const Symmetric<T> stress = shifted((scaled_mu * per_volume) * upper_half(h + transpose(h)),
                                        scaled_lambda * per_volume * trace(h));
    CONTINUUM_UNROLL for (int k = 0; k < 9; ++k) {
      const int i = k / 3, d = k % 3;
      T& sum = flux[i][Basis::place(point, d)];
      const bool shared = Basis::kPoints == 8 && ((point >> d) & 1) != 0;
      const T first = shared ? sum + stress(i, 0) * pull(d, 0) : stress(i, 0) * pull(d, 0);
      sum = first + stress(i, 1) * pull(d, 1) + stress(i, 2) * pull(d, 2);
    }
  }
  CONTINUUM_UNROLL for (int i = 0; i < 3; ++i) Basis::backward(flux[i].data(), q + i);
}

template <class Basis>
class FusedKernel final : public DisplacementKernel {
 public:
  FusedKernel(const Isoparametric& shape, std::unique_ptr<BatchLaw> law)
      : DisplacementKernel(shape, std::move(law)),
        lambda_(law_->block().properties[0].lambda.get(0)),
        mu_(law_->block().properties[0].mu.get(0)) {
    traits_.single = true;
  }

  Mask evaluate(Evaluation& pass) const override {
    if (pass.second || pass.results || !law_->block().initial_stress.empty())
      return DisplacementKernel::evaluate(pass);
    stiffness_times<Basis>(pass.x, pass.u, pass.force, lambda_, mu_);
    return no_lanes();
  }

  void apply(Index /*batch*/, const Real* x, const Real* /*tangent*/, const Real* p, Real* q,
             int vectors) const override {
    for (int k = 0; k < vectors; ++k) stiffness_times<Basis>(x, p + k * kSize, q + k * kSize, lambda_, mu_);
  }

  void apply_single(const Single* x, const Single* p, Single* q, double factor) const override {
    stiffness_times<Basis>(x, p, q, factor * lambda_, factor * mu_);
  }

  /// With G the integral of the outer product of two nodes' gradients, their block of K is
  /// lambda G + mu (G' + tr G).
  void add_matrix(Index batch, const Real* x, const Real* /*tangent*/, double factor,
                  Real* matrix) const override {
    Geometry geometry;
    shape_.measure(batch, x, geometry);
    std::array<std::array<Real, kSize>, Basis::kPoints> slopes;
    for (int q = 0; q < Basis::kPoints; ++q) {
      geometry.pull[q] = sqrt(geometry.volume[q]) * geometry.pull[q];
      shape_.shape_gradients(geometry, q, slopes[q].data());
    }
    const Real lambda(factor * lambda_), mu(factor * mu_);
    for (int a = 0; a < kSize; a += 3)
      for (int b = a; b < kSize; b += 3) {
        auto outer = Gradient::zero();
        for (const auto& slope : slopes) {
          CONTINUUM_UNROLL for (int k = 0; k < 9; ++k) outer.c[k] += slope[a + k / 3] * slope[b + k % 3];
        }
        const Gradient block = shifted(lambda * outer + mu * transpose(outer), mu * trace(outer));
        CONTINUUM_UNROLL for (int k = 0; k < 9; ++k) {
          matrix[(a + k / 3) * kSize + b + k % 3] += block.c[k];
          if (b != a) matrix[(b + k % 3) * kSize + a + k / 3] += block.c[k];
        }
      }
  }

 private:
  static constexpr int kSize = 3 * Basis::kNodes;
  double lambda_, mu_;
};

}  // namespace

std::unique_ptr<Kernel> make_fused_kernel(const Isoparametric& shape, std::unique_ptr<BatchLaw> law) {
  if (shape.table().nodes == Hex8Basis::kNodes)
    return std::make_unique<FusedKernel<Hex8Basis>>(shape, std::move(law));
  return std::make_unique<FusedKernel<Tet10Basis>>(shape, std::move(law));
}

}  // namespace fem::continuum
