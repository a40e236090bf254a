// Models that trouble linear solvers, against closed forms. They are the benchmark's, on coarser meshes.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "tests/support/job.hpp"

namespace fem::test {
namespace {

std::filesystem::path benchmark(const std::string& name) {
  return source_folder() / "tests/benchmarks" / name;
}

/// By `auto`, and by each solver that it might take on a finer mesh.
void expect_answer(const Job& job, int n, const std::string& column, double expected, double tolerance) {
  const Outcome prepared = job.cinput(n > 0 ? fmt::format("--set n={}", n) : "");
  ASSERT_TRUE(prepared) << prepared;
  for (const char* flags : {"", "--set solver.preconditioner=multilevel", "--set solver.method=direct"}) {
    const Outcome outcome = job.continuum(flags);
    ASSERT_TRUE(outcome) << flags << outcome;
    EXPECT_NEAR(job.last(column), expected, tolerance * std::abs(expected)) << flags;
  }
}

Job sturdy(const std::string& name) { return Job(Job::File{benchmark("sturdy/" + name + ".nml")}); }

/// Full bricks of side 1/n also shear when they bend, which stiffens a beam of depth 1 by this much, end
/// effects aside.
double locking(int n) { return 1 + 0.5 / (n * n); }

TEST(Sturdiness, ThinPlateMatchesKirchhoff) {
  const double rigidity = 2e11 * std::pow(0.005, 3) / (12 * (1 - 0.3 * 0.3));
  expect_answer(sturdy("plate"), 48, "probe.uz", -0.00406235 * 100 / rigidity, 5e-3);
}

TEST(Sturdiness, LongElementsBendExactly) {
  expect_answer(sturdy("needles"), 6, "probe.uz", -10.0 / 210000 * 50 * 50 / 2, 1e-7);
}

TEST(Sturdiness, ModuliAMillionApart) { expect_answer(sturdy("contrast"), 6, "probe.ux", 2e-3 + 2e-9, 1e-7); }

TEST(Sturdiness, AMovedSupportDoesNotSwampTheTolerance) {
  // A stiff punch on a soft pad, in series.
  const Job job(R"(&block name = 'b', element = 'hex8', divisions = 6, 6, 8, box = 0, 1, 0, 1, 0, 1 /
    &material young = 'if(z > 0.75, 2e11, 300)', poisson = 0 /
    &fix set = 'b.zmin' /  &fix set = 'b.zmax', value = 0, 0, -0.01 /
    &history name = 'base', set = 'b.zmin', quantities = 'rz' /  &analysis type = 'static' /)");
  for (const char* key :
       {"method=auto", "preconditioner=multilevel", "preconditioner=jacobi", "method=gmres"})
    EXPECT_NEAR(job.solve(std::string("--set solver.") + key).last("base.rz"), 4, 1e-3) << key;
}

TEST(Sturdiness, NearlyIncompressibleTubeMatchesLame) {
  expect_answer(sturdy("rubber"), 8, "probe.ux", 0.01 / 30 * 1.499 * (4 + 0.002), 3e-3);
}

TEST(Sturdiness, AFlagReplacesTheSolverThatADeckImplies) {
  const Job job(R"(&model space = '1d' /  &block name = 'b', element = 'bar2', divisions = 4, box = 0, 1 /
    &material young = 1, poisson = 0 /  &section area = 1 /  &fix set = 'b.xmin' /  &force set = 'b.xmax', value = 1 /
    &solver preconditioner = 'ebe_crout', superelement = 2 /  &analysis type = 'static' /)");
  for (const std::string method : {"direct", "auto"})
    EXPECT_EQ(job.solve("--set solver.method=" + method).summary_text("stages.0.solver"), "direct");
}

TEST(Sturdiness, HingeNearCollapse) {
  // The elastic core reaches the yield strain at its edge.
  expect_answer(sturdy("hinge"), 8, "probe.uz", -1e-3 / (0.5 * std::sqrt(3 * 0.02)) / 2, 0.06);
}

TEST(Sturdiness, IndefiniteTangent) {
  double shortening = 0;
  for (int slice = 0; slice < 1000; ++slice) {
    // The stretch at which St Venant's nominal stress E s (s^2 - 1) / 2 is -10.
    double stretch = 1;
    for (int k = 0; k < 20; ++k) stretch = std::sqrt(1 - 20 / (1000 + slice + 0.5) / stretch);
    shortening += 0.01 * (1 - stretch);
  }
  expect_answer(sturdy("indefinite"), 4, "probe.ux", -shortening, 1e-4);
}

TEST(Sturdiness, SolidsWithBarsAndSprings) {
  expect_answer(sturdy("mixed"), 6, "probe.ux", 4 * 30.0 / 30000 + 20.0 / 5000, 1e-7);
}

TEST(Sturdiness, MicronsInMetres) {
  expect_answer(sturdy("micron"), 6, "probe.uz", -1e6 / 1.7e11 * 8e-5 / locking(6), 1e-4);
}

TEST(Sturdiness, ManyStepsOfATinyModel) { expect_answer(sturdy("tiny"), 500, "probe.ux", 0.1, 1e-3); }

TEST(Sturdiness, MeshNumberedAtRandom) {
  constexpr int kN = 6;
  constexpr int kRow = 4 * kN + 1;
  constexpr int kLayer = kRow * (kN + 1);
  std::vector<int> ids(std::size_t{kLayer} * (kN + 1));
  std::iota(ids.begin(), ids.end(), 1);
  std::ranges::shuffle(ids, std::mt19937(1));
  std::vector<std::string> nodes(ids.size());
  std::vector<std::string> cells(ids.size());
  for (int node = 0; node < std::ssize(ids); ++node) {
    const int i = node % kRow, j = node % kLayer / kRow, k = node / kLayer;
    nodes[ids[node] - 1] = fmt::format("{} {} {}\n", 1.0 * i / kN, 1.0 * j / kN, 1.0 * k / kN);
    if (i == 4 * kN || j == kN || k == kN) continue;
    for (const int layer : {0, kLayer})
      for (const int corner : {0, 1, kRow + 1, kRow})
        cells[ids[node] - 1] += fmt::format("{} ", ids[node + layer + corner]);
  }
  const Job job(
      fmt::format("&nodes coordinates = {} /\n&elements name = 'block', element = 'hex8', nodes = {} /\n{}",
                  fmt::join(nodes, ""), fmt::join(cells, "\n"), read_file(benchmark("sturdy/shuffled.inc"))));
  expect_answer(job, 0, "probe.uz", -10.0 / 210000 * 8 / locking(kN), 1e-4);
}

TEST(Sturdiness, MultilevelIterationsStayNearlyFlat) {
  const Job job(Job::File{benchmark("decks/static.nml")});
  std::vector<double> counts;
  for (const char* size : {"--set n=10", "--set n=20"}) {
    ASSERT_TRUE(job.cinput(size));
    ASSERT_TRUE(job.continuum("--set solver.preconditioner=multilevel"));
    counts.push_back(job.summary("stages.0.linear_iterations"));
  }
  EXPECT_LT(counts[1], 1.25 * counts[0]);
  EXPECT_LT(counts[1], 40);
}

TEST(Sturdiness, AnAutomaticPartitionAgreesWithAnImplicitRun) {
  std::string deck = read_file(source_folder() / "data/stiff_inclusion.nml");
  const std::vector<double> mixed = Job(deck).solve().history("far.ux");
  const std::vector<double> implicit =
      Job(deck.replace(deck.rfind("'auto'"), 6, "'implicit'")).solve().history("far.ux");
  ASSERT_EQ(mixed.size(), implicit.size());
  for (std::size_t k = 0; k < mixed.size(); ++k) EXPECT_NEAR(mixed[k], implicit[k], 0.02 * implicit.back());
}

}  // namespace
}  // namespace fem::test
