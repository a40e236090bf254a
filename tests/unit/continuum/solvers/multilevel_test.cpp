#include <gtest/gtest.h>

#include "tests/unit/continuum/solvers/lattice.hpp"

namespace fem::test {
namespace {

int iterations(const Lattice::Options& options) {
  const Lattice lattice(options);
  const Solution solution = solve(lattice, "preconditioner=multilevel");
  EXPECT_TRUE(solution.report.converged()) << solution.report.message;
  EXPECT_LE(lattice.relative_residual(lattice.load(), solution.x),
            std::max(1e-8, 1.01 * solution.report.residual));
  return solution.report.iterations;
}

TEST(Multilevel, IterationsStayNearlyFlat) {
  for (const int components : {1, 2}) {
    const int coarse = iterations({.cells = {24, 12, 0}, .components = components});
    EXPECT_LT(coarse, 25);
    EXPECT_LT(iterations({.cells = {96, 48, 0}, .components = components}), 1.5 * coarse);
  }
}

TEST(Multilevel, SolvesASolid) { EXPECT_LT(iterations({.cells = {24, 7, 7}, .components = 3}), 25); }

TEST(Multilevel, DoesNotMindTheUnits) {
  const int plain = iterations({.cells = {24, 12, 0}});
  for (const double modulus : {1e-60, 1e60})
    EXPECT_NEAR(iterations({.cells = {24, 12, 0}, .modulus = [=](const Point&) { return modulus; }}), plain,
                1);
}

TEST(Multilevel, CopesWithStiffInclusions) {
  const auto modulus = [](const Point& at) {
    return std::fmod(at[0], 10) > 4 && std::fmod(at[1], 9) > 4 ? 1e6 : 1;
  };
  EXPECT_LT(iterations({.cells = {40, 27, 0}, .modulus = modulus}), 60);
}

TEST(Multilevel, SolvesUnsymmetricAndMassDominatedSystems) {
  EXPECT_LT(iterations({.cells = {24, 12, 0}, .components = 4, .mass = 0.1, .skew = 0.02}), 30);
  EXPECT_LT(iterations({.cells = {24, 12, 0}, .supported = false, .mass = 100}), 15);
}

TEST(Multilevel, SolvesTheSmallestSystem) { EXPECT_LT(iterations({.cells = {1, 1, 0}}), 6); }

}  // namespace
}  // namespace fem::test
