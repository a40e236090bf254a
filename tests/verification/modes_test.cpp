#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "tests/support/job.hpp"

namespace fem::test {
namespace {

using std::numbers::pi;

const std::vector<std::string> kEigensolvers = {"--set solver.method=direct",
                                                "--set solver.preconditioner=multilevel"};

double listed(const Job& job, const std::string& list, std::size_t mode, int stage = 0) {
  return job.summary(fmt::format("stages.{}.{}.{}", stage, list, mode));
}

void expect_frequencies(const Job& job, std::size_t first, const std::vector<double>& expected,
                        double tolerance) {
  for (std::size_t k = 0; k < expected.size(); ++k)
    EXPECT_NEAR(listed(job, "frequencies", first + k), expected[k], tolerance * expected[k])
        << "mode " << first + k + 1;
}

TEST(Modes, TaperedMembraneMatchesNafemsFv32) {
  const Job job(Job::File{source_folder() / "data/tapered_membrane.nml"});
  for (const std::string& flags : kEigensolvers)
    expect_frequencies(job.solve(flags), 0, {44.623, 130.03, 162.70, 246.05, 379.90, 391.44}, 1e-3);
}

TEST(Modes, ThickPlateMatchesNafemsFv52) {
  const Job job(Job::File{source_folder() / "data/thick_plate_modes.nml"});
  for (const std::string& flags : kEigensolvers) {
    expect_frequencies(job.solve(flags), 3, {44.092, 106.66, 106.66, 156.23, 193.58, 200.13, 200.13}, 0.02);
    // CalculiX on the same mesh.
    expect_frequencies(job, 3, {43.716, 105.46, 105.46, 158.28, 193.62, 198.38, 198.90}, 1e-4);
    EXPECT_NEAR(listed(job, "frequencies", 2), 0, 0.01);
  }
}

/// Separate, equal chains of unit springs and masses, fixed at one end.
std::string chains(int count, int length, int modes) {
  std::string deck = fmt::format(
      "&model space = '1d' /\n&section stiffness = 1 /\n&mass value = 1 /\n"
      "&analysis type = 'modal', modes = {} /\n",
      modes);
  for (int k = 0; k < count; ++k)
    deck += fmt::format(
        "&block name = 'c{0}', element = 'spring', divisions = {1}, box = {2}, {3} /\n&fix set = 'c{0}.xmin' "
        "/\n",
        k, length, 2 * k, 2 * k + 1);
  return deck;
}

double chain_frequency(int length, int mode) { return std::sin(pi * (2 * mode - 1) / (4 * length + 2)) / pi; }

TEST(Modes, FindsEveryCopyOfARepeatedFrequency) {
  const Job job(chains(7, 40, 15));
  std::vector<double> expected;
  for (int k = 0; k < 15; ++k) expected.push_back(chain_frequency(40, k / 7 + 1));
  for (const std::string& flags : kEigensolvers) expect_frequencies(job.solve(flags), 0, expected, 1e-8);
  expect_frequencies(job.solve("--set solver.method=pcg"), 0, expected, 1e-8);
}

TEST(Modes, AVeryStiffSpringIsASupport) {
  for (const char* stiffness : {"1e12", "1e18"}) {
    const Job job(chains(1, 201, 3) +
                  fmt::format("&set name = 'first', elements = 1 / &section set = 'first', stiffness = {} /",
                              stiffness));
    for (const std::string& flags : kEigensolvers)
      expect_frequencies(job.solve(flags), 0,
                         {chain_frequency(200, 1), chain_frequency(200, 2), chain_frequency(200, 3)}, 1e-7);
  }
}

TEST(Modes, RoundOffNeverPassesForAFrequency) {
  // The link makes one mass of the last two, which moves the first frequency by 1e-7 of itself.
  for (const double stiffness : {1e8, 1e13, 1e15, 1e17, 1e20}) {
    const Job job(chains(1, 200, 1) +
                  fmt::format("&set name = 'link', elements = 200 / &section set = 'link', stiffness = {} /",
                              stiffness));
    for (const std::string& flags : kEigensolvers) {
      const Outcome outcome = job.run(flags);
      if (outcome) expect_frequencies(job, 0, {chain_frequency(200, 1)}, 1e-4);
      EXPECT_TRUE(outcome || (outcome.status == 1 && stiffness > 1e8)) << outcome;
    }
  }
}

TEST(Modes, TheElasticModesOfAFreeBlockConvergeBesideItsRigidOnes) {
  const Job job(R"(&block name = 'b', element = 'hex8', divisions = 10, 8, 8, box = 0, 1.5, 0, 1, 0, 1.3 /
    &material young = 2e5, poisson = 0.3, density = 1e-6 /  &analysis type = 'modal', modes = 8 /)");
  const double direct = listed(job.solve(kEigensolvers[0]), "frequencies", 7);
  expect_frequencies(job.solve(kEigensolvers[1] + " --set solver.max_iterations=50"), 7, {direct}, 1e-8);
}

TEST(Modes, AllTheModesHoldAllTheFreeMass) {
  const Job job(chains(1, 5, 5));
  job.solve();
  double mass = 0;
  for (int k = 0; k < 5; ++k) {
    EXPECT_NEAR(listed(job, "frequencies", k), chain_frequency(5, k + 1), 1e-12);
    mass += listed(job, "effective_mass_x", k);
  }
  EXPECT_NEAR(mass, 5, 1e-10);
  // The first shape is sin(i pi / 11) at mass i, over its length.
  EXPECT_NEAR(listed(job, "participation_x", 0), 1 / std::tan(pi / 22) / std::sqrt(11), 1e-10);
  const Frame frame = job.frame(1);
  EXPECT_EQ(frame.header.mode, 1);
  EXPECT_NEAR(std::ranges::max(frame.find("displacement")->values), 2 * std::sin(5 * pi / 11) / std::sqrt(11),
              1e-10);
}

TEST(Modes, NodesMayHaveNoMass) {
  const Job job(R"(&model space = '1d' /
    &block name = 'c', element = 'spring', divisions = 400, box = 0, 1 /  &section stiffness = 400 /
    &fix set = 'c.xmin' /  &mass set = 'c.xmax', value = 1 /  &analysis type = 'modal', modes = 1 /)");
  expect_frequencies(job.solve(), 0, {1 / (2 * pi)}, 1e-9);
}

TEST(Modes, AFreeBodyHasSixRigidModesInAnyUnits) {
  for (const double size : {1.0, 1e-6}) {
    const Job job(fmt::format(
        R"(&block name = 'b', element = 'hex8', divisions = 12, 4, 4, box = 0, {0}, 0, {1}, 0, {1} /
      &material young = 2e11, poisson = 0, density = 8000 /  &analysis type = 'modal', modes = 12 /)",
        size, size / 3));
    // The first stretching mode of a row of 12 lumped elements.
    const double axial = 5000 * 12 / size * std::sin(pi / 24) / pi;
    for (const std::string& flags : kEigensolvers) {
      job.solve(flags);
      double rigid_mass = 0;
      int matches = 0;
      for (int k = 0; k < 6; ++k) {
        EXPECT_NEAR(listed(job, "frequencies", k), 0, 1e-5 * axial);
        rigid_mass += listed(job, "effective_mass_y", k);
        matches += std::abs(listed(job, "frequencies", k + 6) / axial - 1) < 1e-8 ? 1 : 0;
      }
      EXPECT_NEAR(rigid_mass / (8000 * size * size * size / 9), 1, 1e-8);
      EXPECT_EQ(matches, 1);
    }
  }
}

/// A pinned strip under an axial load, whose first frequency squared falls linearly to zero at Euler's load.
TEST(Modes, CompressionSoftensAStripUntilItIsUnstable) {
  const double euler = pi * pi * 1e6 * 1e-4 / 12;
  const double slack = pi / 2 * std::sqrt(1e6 * 1e-4 / 12);
  for (const double share : {0.75, 2.0})
    for (const char* plastic : {"", ", yield = 1e4"}) {
      const Job job(fmt::format(R"(&model space = 'plane_stress' /
        &block name = 's', element = 'quad8', divisions = 40, 2, box = 0, 1, -0.005, 0.005 /
        &material young = 1e6, poisson = 0, density = 1 {} /  &set name = 'pin', near = 0, 0 /
        &fix set = 'pin' /  &fix set = 's.xmin', dofs = 'y' /  &fix set = 's.xmax', dofs = 'y' /
        &traction set = 's.xmax', value = {}, 0 /  &traction set = 's.xmin', value = {}, 0 /
        &analysis type = 'static', deformation = 'finite' /
        &analysis type = 'modal', deformation = 'finite', modes = 2 /)",
                                plastic, -share * euler, share * euler));
      const Outcome outcome = job.run();
      ASSERT_TRUE(outcome) << outcome;
      EXPECT_NEAR(listed(job, "frequencies", 0, 1), share < 1 ? slack / 2 : -slack, 3e-3 * slack);
      EXPECT_EQ(outcome.err.find("unstable") != std::string::npos, share > 1);
    }
}

TEST(Modes, TheSameBitsOnAnyThreads) {
  const Job job(R"(&block name = 'b', element = 'hex8', divisions = 32, 11, 11, box = 0, 3, 0, 1, 0, 1.1 /
    &material young = 1, poisson = 0.3, density = 1 /  &fix set = 'b.xmin' /
    &analysis type = 'modal', modes = 2 /  &solver preconditioner = 'multilevel' /)");
  const std::string one = job.solve("--threads 1").summary_text("stages.0.frequencies");
  EXPECT_EQ(job.solve("--threads 3").summary_text("stages.0.frequencies"), one);
}

}  // namespace
}  // namespace fem::test
