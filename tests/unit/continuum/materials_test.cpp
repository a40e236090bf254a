#include <gtest/gtest.h>

#include <random>

#include "continuum/materials/batch_law.hpp"
#include "continuum/materials/elastic.hpp"
#include "continuum/materials/incremental.hpp"

namespace fem::continuum {
namespace {

template <class T>
Properties<T> properties() {
  return {T(600.0), T(400.0), T(1e-3), T(2.0), T(40.0), T(25.0), T(4.0), T(30.0)};
}

template <class T>
struct Path {
  std::array<T, kMaxPointState> committed, trial;
  std::array<T, kMaxPointTangent> tangent;

  Path() { committed.fill(T(0.0)); }

  /// The stress at `h`, and its change along `h` again.
  template <class Law>
  std::array<Matrix<T>, 2> step(const Law& law, const Matrix<T>& h) {
    const Properties<T> constants = properties<T>();
    const Matrix<T> stress =
        law.update(h, PointConstants<T>{constants},
                   PointStep<T>{T(1e-3), committed.data(), trial.data(), tangent.data()});
    std::copy_n(trial.begin(), law.state_size(), committed.begin());
    return {stress, law.tangent(h, PointConstants<T>{constants}, tangent.data())};
  }
};

/// The lanes' strains run from elastic to far past yield, so that they disagree on every branch.
template <class Law>
void expect_lanes_equal_scalars(const Law& law) {
  std::mt19937 random(3);
  Path<Real> batch;
  std::array<Path<double>, kLanes> scalars;
  for (int step = 0; step < 6; ++step) {
    Matrix<Real> h;
    std::array<Matrix<double>, kLanes> own;
    for (int lane = 0; lane < kLanes; ++lane)
      for (int k = 0; k < 9; ++k)
        lanes_of(&h.c[k])[lane] = own[lane].c[k] =
            std::uniform_real_distribution(-1.0, 1.0)(random) * 0.05 * std::pow(0.3, lane);
    const auto together = batch.step(law, h);
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto alone = scalars[lane].step(law, own[lane]);
      for (int k = 0; k < 18; ++k)
        EXPECT_NEAR(together[k / 9].c[k % 9].get(lane), alone[k / 9].c[k % 9], 1e-9);
    }
  }
}

TEST(Materials, LanesEqualScalarCode) {
  for (const int stressed : {1, 2, 3}) expect_lanes_equal_scalars(LinearElastic{stressed});
  expect_lanes_equal_scalars(StVenantKirchhoff{});
  expect_lanes_equal_scalars(NeoHooke{});
  expect_lanes_equal_scalars(Viscous{});
  for (const StressUpdate update :
       {StressUpdate::backward, StressUpdate::midpoint, StressUpdate::trapezoidal})
    for (const Hardening& hardening :
         {Hardening{}, Hardening{true, {}}, Hardening{false, {0, 2, 0.01, 3, 0.05, 3.5}}})
      for (const bool plastic : {true, false}) {
        const IncrementalLaw law{
            .surface = {hardening, update, 0.6}, .plastic = plastic, .kinematic = true, .thermal = true};
        expect_lanes_equal_scalars(SmallStrainLaw{law});
        for (const StressRate rate : {StressRate::jaumann, StressRate::truesdell})
          expect_lanes_equal_scalars(RateLaw{law, rate});
      }
}

TEST(Materials, StressLessBackStressEndsOnTheYieldSurface) {
  std::mt19937 random(5);
  for (const StressUpdate update :
       {StressUpdate::backward, StressUpdate::midpoint, StressUpdate::trapezoidal}) {
    const SmallStrainLaw law{{.surface = {{}, update, 0.5}, .kinematic = true}};
    Path<double> path;
    for (int step = 0; step < 300; ++step) {
      Matrix<double> h{};
      for (double& entry : h.c)
        entry = std::uniform_real_distribution(-1.0, 1.0)(random) * std::pow(0.3, step % 6);
      const double before = path.committed[IncrementalLaw::kPlasticStrain];
      const Symmetric<double> stress = upper_half(path.step(law, h)[0]);
      const Symmetric<double> relative =
          deviator(stress) - Symmetric<double>::load(&path.trial[IncrementalLaw::kOptional]);
      const double after = path.committed[IncrementalLaw::kPlasticStrain];
      const double ratio = std::sqrt(1.5 * contract(relative, relative)) / (2 + 40 * after);
      EXPECT_LE(ratio, 1 + 1e-9);
      EXPECT_GE(ratio, after > before ? 1 - 1e-9 : 0);
    }
  }
}

TEST(Materials, FiniteLawsKeepTinyStrainsAccurate) {
  const Properties<double> constants = properties<double>();
  const Matrix<double> h = 1e-13 * Matrix<double>{1.0, 2.0, 3.0, -1.0, 0.5, 2.0, 0.3, -2.0, 1.5};
  const Matrix<double> expected = full(hooke(constants, symmetric_part(h)));
  std::array<double, kMaxPointState> committed{}, trial{};
  const PointStep<double> step{0, committed.data(), trial.data()};
  for (const Matrix<double>& stress :
       {StVenantKirchhoff{}.update(h, {constants}, step), NeoHooke{}.update(h, {constants}, step),
        RateLaw{}.update(h, {constants}, step)})
    for (int k = 0; k < 9; ++k) EXPECT_NEAR(stress.c[k], expected.c[k], 1e-9 * expected.c[0]);
}

}  // namespace
}  // namespace fem::continuum
