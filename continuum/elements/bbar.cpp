#include "continuum/elements/small_solve.hpp"
#include "continuum/elements/solid.hpp"

namespace fem::continuum {

namespace {

/// The least-squares fit of values at the points by a constant, or by a linear function.
class Projection {
 public:
  Projection(const ShapeTable& table, const Geometry& geometry, int terms)
      : table_(table), volume_(geometry.volume.data()), terms_(terms) {
    for (int i = 0; i < terms_; ++i)
      for (int j = 0; j < terms_; ++j) {
        Real sum(0.0);
        for (int q = 0; q < table_.points; ++q) sum += volume_[q] * Real(basis(q, i) * basis(q, j));
        inverse_gram_[i * terms_ + j] = sum;
      }
    invert_in_place(inverse_gram_.data(), terms_);
  }

  void operator()(AtPoints<Real>& values) const {
    std::array<Real, 4> moments, fit;
    for (int i = 0; i < terms_; ++i) {
      moments[i] = Real(0.0);
      for (int q = 0; q < table_.points; ++q) moments[i] += Real(basis(q, i)) * volume_[q] * values[q];
    }
    multiply(inverse_gram_.data(), terms_, moments.data(), fit.data());
    for (int q = 0; q < table_.points; ++q) {
      values[q] = Real(0.0);
      for (int i = 0; i < terms_; ++i) values[q] += Real(basis(q, i)) * fit[i];
    }
  }

 private:
  double basis(int point, int term) const { return term == 0 ? 1 : table_.positions[point][term - 1]; }

  const ShapeTable& table_;
  const Real* volume_;
  int terms_;
  std::array<Real, 16> inverse_gram_;
};

/// At finite deformation the law sees G = s F, with s^3 = fit(J) / J, and the forces are the
/// derivative of the work done on G. With m = P:G, the stress that is integrated is then
///   s P + (J fit(m / fit(J)) - m) / 3 F^-T.
class BbarKernel final : public SolidKernel {
 public:
  BbarKernel(const Isoparametric& shape, std::unique_ptr<BatchLaw> law, bool linear)
      : SolidKernel(shape, std::move(law), shape.table()), terms_(linear ? shape.dimension() + 1 : 1) {
    if (law_->traits().finite) traits_.tangent_size += shape_.points() * kKept;
  }

  Mask evaluate(Evaluation& pass) const override {
    Geometry geometry;
    AtPoints<Gradient> h, p;
    shape_.measure(pass.batch, pass.x, geometry);
    shape_.gradients(geometry, pass.u, h.data());
    const Projection fit(shape_.table(), geometry, terms_);
    Mask failed = no_lanes();
    if (law_->traits().finite) {
      failed = finite_stresses(pass, geometry, fit, h, p);
    } else {
      fit_trace(fit, h);
      failed = stresses(pass, geometry.volume.data(), h.data(), p.data());
      fit_trace(fit, p);
    }
    shape_.integrate(geometry, p.data(), pass.force);
    return failed;
  }

  void apply(Index batch, const Real* x, const Real* tangent, const Real* p, Real* q,
             int vectors) const override {
    Geometry geometry;
    AtPoints<Gradient> change;
    shape_.measure(batch, x, geometry);
    const Projection fit(shape_.table(), geometry, terms_);
    for (int k = 0; k < vectors; ++k, p += traits_.unknowns, q += traits_.unknowns) {
      shape_.gradients(geometry, p, change.data());
      if (law_->traits().finite) {
        finite_tangent(batch, tangent, fit, change);
      } else {
        fit_trace(fit, change);
        law_->tangent(batch, tangent, change.data());
        fit_trace(fit, change);
      }
      shape_.integrate(geometry, change.data(), q);
    }
  }

 private:
  /// What the finite tangent needs of each point.
  struct Kept {
    Gradient f, stress;
    Real scale, fitted_volume, fitted_pressure;
  };
  static constexpr int kKept = sizeof(Kept) / sizeof(Real);

  void fit_trace(const Projection& fit, AtPoints<Gradient>& a) const {
    AtPoints<Real> fitted;
    for (int q = 0; q < shape_.points(); ++q) fitted[q] = trace(a[q]);
    fit(fitted);
    for (int q = 0; q < shape_.points(); ++q) {
      const Real shift = (fitted[q] - trace(a[q])) * Real(1.0 / 3);
      for (int i = 0; i < 3; ++i) a[q](i, i) += shift;
    }
  }

  Mask finite_stresses(const Evaluation& pass, const Geometry& geometry, const Projection& fit,
                       const AtPoints<Gradient>& h, AtPoints<Gradient>& p) const {
    const int points = shape_.points();
    const Real one(1.0);
    AtPoints<Real> change, fitted, scale, mean, pressure;
    AtPoints<Gradient> modified;
    Mask failed = no_lanes();
    for (int q = 0; q < points; ++q) fitted[q] = change[q] = volume_change(h[q]);
    fit(fitted);
    for (int q = 0; q < points; ++q) {
      failed = failed | (change[q] <= -one);
      const Real excess = (fitted[q] - change[q]) / (one + change[q]);
      const Real root = cbrt(one + excess);
      const Real stretch = excess / (one + root + root * root);  // cbrt(1 + excess) - 1
      scale[q] = one + stretch;
      modified[q] = shifted(scale[q] * h[q], stretch);
    }
    failed = failed | stresses(pass, geometry.volume.data(), modified.data(), p.data());
    for (int q = 0; q < points; ++q) {
      mean[q] = contract(p[q], shifted(modified[q], one));
      pressure[q] = mean[q] / (one + fitted[q]);
    }
    fit(pressure);
    for (int q = 0; q < points; ++q) {
      const Gradient f = shifted(h[q], one);
      if (pass.tangent)
        reinterpret_cast<Kept*>(pass.tangent + law_->traits().tangent_size)[q] = {
            f, p[q], scale[q], one + fitted[q], pressure[q]};
      p[q] = scale[q] * p[q] +
             ((pressure[q] - mean[q] / (one + change[q])) * Real(1.0 / 3)) * transpose(adjugate(f));
    }
    return failed;
  }

  void finite_tangent(Index batch, const Real* tangent, const Projection& fit,
                      AtPoints<Gradient>& change) const {
    const int points = shape_.points();
    const auto* kept = reinterpret_cast<const Kept*>(tangent + law_->traits().tangent_size);
    const Real third(1.0 / 3);
    AtPoints<Gradient> pull, stress;
    AtPoints<Real> volume, swell, fitted, growth, d_mean, d_pressure;
    for (int q = 0; q < points; ++q) {
      volume[q] = determinant(kept[q].f);
      pull[q] = transpose(inverse(kept[q].f));
      swell[q] = contract(pull[q], change[q]);
      fitted[q] = volume[q] * swell[q];
    }
    fit(fitted);
    for (int q = 0; q < points; ++q) {
      fitted[q] /= kept[q].fitted_volume;
      growth[q] = third * (fitted[q] - swell[q]);  // ds / s
      stress[q] = kept[q].scale * (change[q] + growth[q] * kept[q].f);
      d_mean[q] = contract(kept[q].stress, stress[q]);
    }
    law_->tangent(batch, tangent, stress.data());
    AtPoints<Real> mean;
    for (int q = 0; q < points; ++q) {
      mean[q] = kept[q].scale * contract(kept[q].stress, kept[q].f);
      d_mean[q] += kept[q].scale * contract(stress[q], kept[q].f);
      d_pressure[q] = (d_mean[q] - mean[q] * fitted[q]) / kept[q].fitted_volume;
    }
    fit(d_pressure);
    for (int q = 0; q < points; ++q) {
      const Real coefficient = third * (volume[q] * kept[q].fitted_pressure - mean[q]);
      const Real d_coefficient =
          third * (volume[q] * (swell[q] * kept[q].fitted_pressure + d_pressure[q]) - d_mean[q]);
      change[q] = kept[q].scale * (stress[q] + growth[q] * kept[q].stress) + d_coefficient * pull[q] -
                  coefficient * (pull[q] * transpose(change[q]) * pull[q]);
    }
  }

  int terms_;
};

}  // namespace

std::unique_ptr<Kernel> make_bbar_kernel(const Isoparametric& shape, std::unique_ptr<BatchLaw> law,
                                         bool linear) {
  return std::make_unique<BbarKernel>(shape, std::move(law), linear);
}

}  // namespace fem::continuum
