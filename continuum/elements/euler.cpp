#include "continuum/elements/flow.hpp"
#include "continuum/elements/matrix_kernel.hpp"

namespace fem::continuum {

namespace {

using Gas = IdealGas<Real>;
using State = Gas::State;
using Direction = Gas::Direction;

constexpr int kSize = kGasComponents;
constexpr int kMostNodes = 4;
/// A relative change across an element below which it has no direction, and is no shock.
constexpr double kRipple = 0.03;
/// On the way to a steady state, the viscosity keeps this share of its last value, or it would hunt.
constexpr double kMemory = 0.5;
/// The (high - low) / (high + low) across an element from which the scheme begins to give up its order.
constexpr double kStrongJump = 0.2;

Real inner(const Direction& a, const Direction& b) { return a[0] * b[0] + a[1] * b[1]; }

/// The shape functions at a point.
struct Basis {
  int nodes;
  const double* values;
  std::array<Direction, kMostNodes> slopes;

  State value(const Real* nodal) const {
    State sum{Real(0.0), Real(0.0), Real(0.0), Real(0.0)};
    for (int a = 0; a < nodes; ++a)
      for (int k = 0; k < kSize; ++k) sum[k] += Real(values[a]) * nodal[kSize * a + k];
    return sum;
  }

  Direction gradient(const Real* nodal, int k) const {
    Direction sum{Real(0.0), Real(0.0)};
    for (int a = 1; a < nodes; ++a)
      for (int i = 0; i < 2; ++i) sum[i] += slopes[a][i] * (nodal[kSize * a + k] - nodal[k]);
    return sum;
  }

  /// 2 / the element's length along the density's gradient; where that vanishes, along all directions.
  Real fineness(const Real* nodal) const {
    const Direction j = gradient(nodal, 0);
    const Real ripple = Real(kRipple) * value(nodal)[0];
    const Real blur = ripple * ripple * inner(slopes[0], slopes[0]);
    Real sum(0.0);
    for (int a = 0; a < nodes; ++a)
      sum += sqrt(inner(j, slopes[a]) * inner(j, slopes[a]) + Real(0.5) * blur * inner(slopes[a], slopes[a]));
    return sum / sqrt(inner(j, j) + blur);
  }
};

/// The upwind weights and the shock viscosity are those of the step's start, which leaves Newton's
/// method a smooth problem with an exact tangent. The history is the viscosity at each point, and then
/// whether the next step must be of first order.
class EulerKernel final : public MatrixKernel {
 public:
  EulerKernel(const Model& model, const Topology& topology, FlowScheme scheme)
      : MatrixKernel(kSize * topology.nodes_per_element()),
        shape_(model, topology, Rule::full),
        gas_(gas_of(model, topology)),
        scheme_(scheme),
        nodes_(topology.nodes_per_element()) {
    traits_.state_size = shape_.points() + 1;
  }

  Mask evaluate(Evaluation& pass) const override {
    clear(pass);
    // A pass without a step asks for the next one to be of first order.
    const int points = shape_.points();
    std::copy_n(pass.committed, points, pass.trial);
    pass.trial[points] = Real(pass.second ? 0.0 : 1.0);
    if (!pass.second) return no_lanes();
    Geometry geometry;
    shape_.measure(pass.batch, pass.x, geometry);
    const Real violence = max(pass.committed[points], violence_of(pass));
    for (int q = 0; q < shape_.points(); ++q) {
      Basis basis{nodes_, &shape_.table().values[q * nodes_], {}};
      std::array<Real, std::size_t{2} * kMostNodes> slopes;
      shape_.shape_gradients(geometry, q, slopes.data());
      for (int a = 0; a < nodes_; ++a) basis.slopes[a] = {slopes[2 * a], slopes[2 * a + 1]};
      add_point(pass, q, basis, geometry.volume[q], violence);
      if (scheme_.consistent && any_lane(violence > Real(0.0)))
        lump(pass, basis, Real(pass.factor) * violence * geometry.volume[q]);
    }
    Mask failed = no_lanes();
    for (int a = 0; a < nodes_; ++a) {
      const State u = gas_at(pass.u, a);
      failed = failed || !(u[0] > Real(0.0) && gas_.pressure(u) > Real(0.0));
    }
    return failed;
  }

 private:
  using Block = std::array<State, kSize>;

  /// 0 up to a moderate jump of pressure or density across the element, and 1 at a very strong one. Beside
  /// such a jump any undershoot would be negative, so the scheme gives way to first-order upwinding.
  Real violence_of(const Evaluation& pass) const {
    Real jump(0.0);
    for (const bool by_pressure : {true, false}) {
      Real low(HUGE_VAL), high(0.0);
      for (int a = 0; a < nodes_; ++a) {
        const Real value = by_pressure ? gas_.pressure(gas_at(pass.second, a)) : gas_at(pass.second, a)[0];
        low = min(low, value);
        high = max(high, value);
      }
      jump = max(jump, (high - low) / (high + low));
    }
    return max(Real(0.0), (jump - Real(kStrongJump)) / Real(1 - kStrongJump));
  }

  /// Adds `weight` times the lumped mass less the consistent one, at one point.
  void lump(const Evaluation& pass, const Basis& basis, const Real& weight) const {
    for (int a = 0; a < nodes_; ++a)
      for (int b = 0; b < nodes_; ++b) {
        // A triangle's one point stands for three, at which the shape functions' products differ.
        const double product = nodes_ == 3 ? (a == b ? 2.0 : 1.0) / 12 : basis.values[a] * basis.values[b];
        const Real entry = weight * Real((a == b ? basis.values[a] : 0) - product);
        for (int k = 0; k < kSize; ++k) {
          pass.force[kSize * a + k] += entry * (pass.u[kSize * b + k] - pass.second[kSize * b + k]);
          if (pass.tangent) pass.tangent[(kSize * a + k) * traits_.unknowns + kSize * b + k] += entry;
        }
      }
  }

  /// The viscosity of first-order upwinding with the fastest wave.
  Real upwind_viscosity(const Basis& basis, const Real* nodal) const {
    Real speed(0.0);
    for (int a = 0; a < nodes_; ++a) speed = max(speed, gas_.sizes(gas_at(nodal, a))[1] / nodal[kSize * a]);
    return speed / basis.fineness(nodal);
  }

  void add_point(const Evaluation& pass, int q, const Basis& basis, const Real& volume,
                 const Real& violence) const {
    const Real alpha(scheme_.alpha), rest(1 - scheme_.alpha);
    const Real per_time(scheme_.consistent ? pass.factor : 0);
    const State old = basis.value(pass.second);
    State divergence{Real(0.0), Real(0.0), Real(0.0), Real(0.0)}, residual = basis.value(pass.u);
    for (int b = 0; b < nodes_; ++b) {
      const State now = gas_.flux(gas_at(pass.u, b), basis.slopes[b]);
      const State before = gas_.flux(gas_at(pass.second, b), basis.slopes[b]);
      for (int k = 0; k < kSize; ++k) divergence[k] += alpha * now[k] + rest * before[k];
    }
    std::array<Direction, kSize> gradients;
    for (int k = 0; k < kSize; ++k) {
      residual[k] = divergence[k] + per_time * (residual[k] - old[k]);
      const Direction now = basis.gradient(pass.u, k), before = basis.gradient(pass.second, k);
      gradients[k] = {alpha * now[0] + rest * before[0], alpha * now[1] + rest * before[1]};
    }
    Real viscosity = pass.committed[q];
    if (any_lane(violence > Real(0.0)))
      viscosity = max(viscosity, violence * upwind_viscosity(basis, pass.second));
    viscosity *= volume;
    const Real wanted = shock_viscosity(basis, pass.u, residual);
    pass.trial[q] =
        scheme_.steady && pass.factor > 0 ? wanted + Real(kMemory) * (pass.committed[q] - wanted) : wanted;

    const Real tau = (Real(1.0) - violence) * volume *
                     intrinsic_time(basis, pass.second, scheme_.steady ? 0 : pass.factor);
    std::array<Block, kMostNodes> upwind;
    for (int a = 0; a < nodes_; ++a) {
      upwind[a] = gas_.jacobian(old, {tau * basis.slopes[a][0], tau * basis.slopes[a][1]});
      for (int k = 0; k < kSize; ++k) {
        Real sum =
            volume * Real(basis.values[a]) * divergence[k] + viscosity * inner(basis.slopes[a], gradients[k]);
        for (int l = 0; l < kSize; ++l) sum += upwind[a][k][l] * residual[l];
        pass.force[kSize * a + k] += sum;
      }
    }

    for (int b = 0; b < nodes_ && pass.tangent; ++b) {
      const Direction slope{alpha * basis.slopes[b][0], alpha * basis.slopes[b][1]};
      const Block flux = gas_.jacobian(gas_at(pass.u, b), slope);
      const Real rate = per_time * Real(basis.values[b]);
      for (int a = 0; a < nodes_; ++a)
        for (int k = 0; k < kSize; ++k) {
          Real* row = pass.tangent + (kSize * a + k) * traits_.unknowns + kSize * b;
          for (int l = 0; l < kSize; ++l) {
            Real sum = volume * Real(basis.values[a]) * flux[k][l] + upwind[a][k][l] * rate;
            for (int m = 0; m < kSize; ++m) sum += upwind[a][k][m] * flux[m][l];
            row[l] += sum;
          }
          row[k] += viscosity * inner(basis.slopes[a], slope);
        }
    }
  }

  /// Tezduyar and Senga's tau.
  Real intrinsic_time(const Basis& basis, const Real* nodal, double per_step) const {
    const State u = basis.value(nodal);
    Real rate = gas_.sound_speed(u) * basis.fineness(nodal);
    for (int a = 0; a < nodes_; ++a) rate += abs(Gas::velocity_along(u, basis.slopes[a]));
    return Real(1.0) / sqrt(rate * rate + Real(4 * per_step * per_step));
  }

  /// Their YZ-beta viscosity, the mean for beta = 1 and 2, scaled by the point's own state. It is at most
  /// that of first-order upwinding.
  Real shock_viscosity(const Basis& basis, const Real* nodal, const State& residual) const {
    const State u = basis.value(nodal), sizes = gas_.sizes(u);
    const Real fineness = basis.fineness(nodal);
    Real error(0.0), level(0.0), steepness = Real(kRipple * kRipple) * fineness * fineness;
    for (int k = 0; k < kSize; ++k) {
      const Real scale = Real(1.0) / (sizes[k] * sizes[k]);
      const Direction gradient = basis.gradient(nodal, k);
      error += scale * residual[k] * residual[k];
      level += scale * u[k] * u[k];
      steepness += scale * inner(gradient, gradient);
    }
    const Real speed = Real(0.5) * (sqrt(error / steepness) + sqrt(error / level) / fineness);
    return min(speed, sizes[1] / u[0]) / fineness;
  }

  Isoparametric shape_;
  Gas gas_;
  FlowScheme scheme_;
  int nodes_;
};

}  // namespace

std::unique_ptr<Kernel> make_euler_kernel(const Model& model, const Topology& topology, FlowScheme scheme) {
  return std::make_unique<EulerKernel>(model, topology, scheme);
}

}  // namespace fem::continuum
