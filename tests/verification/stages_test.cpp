// When loads and supports act, and what a stage hands to the next.

#include "tests/verification/solved.hpp"

namespace fem::test {
namespace {

void expect_rows(const Solved& job, const std::string& name, const std::vector<double>& expected) {
  const std::vector<double> rows = job.history(name);
  ASSERT_EQ(rows.size(), expected.size()) << name;
  for (std::size_t i = 0; i < rows.size(); ++i)
    EXPECT_NEAR(rows[i], expected[i], 1e-9) << name << ", row " << i;
}

const std::string kThreeStatic = oscillator(1) + R"(
  &analysis name = 'a', type = 'static', steps = 2 /
  &analysis name = 'b', type = 'static', steps = 2, duration = 4 /
  &analysis name = 'c', type = 'static', steps = 2 /
  &history  name = 'held', set = 'mass', quantities = 'rx' /
)";

TEST(Timing, ALoadGrowsOverItsFirstStaticStageAndThenStays) {
  const Solved job(kThreeStatic + "&force set = 'mass', value = 4 /");
  expect_rows(job, "stage", {1, 1, 1, 2, 2, 3, 3});
  expect_rows(job, "time", {0, 0.5, 1, 3, 5, 5.5, 6});
  expect_rows(job, "m.ux", {0, 2, 4, 4, 4, 4, 4});
}

TEST(Timing, ALoadThatEndsIsTakenOffLinearlyAndCanComeBack) {
  expect_rows(Solved(kThreeStatic + "&force set = 'mass', value = 4, during = 'b' /"), "m.ux",
              {0, 0, 0, 2, 4, 2, 0});
  expect_rows(Solved(kThreeStatic + "&force set = 'mass', value = 4, during = 'a', 'c' /"), "m.ux",
              {0, 2, 4, 2, 0, 2, 4});
}

TEST(Timing, ALoadsClockStartsWithItsFirstStage) {
  const std::string load = "&force set = 'mass', value = 1, time = 't^2', during = ";
  expect_rows(Solved(kThreeStatic + load + "'b', 'c' /"), "m.ux", {0, 0, 0, 4, 16, 20.25, 25});
  expect_rows(Solved(kThreeStatic + load + "'b' /"), "m.ux", {0, 0, 0, 4, 16, 8, 0});
}

TEST(Timing, ALaterSupportMovesItsNodesFromWhereTheyAre) {
  const Solved job(kThreeStatic +
                   "&force set = 'mass', value = 4 / &fix set = 'mass', value = 2, during = 'b' /");
  expect_rows(job, "m.ux", {0, 2, 4, 5, 6, 5, 4});
  expect_rows(job, "held.rx", {0, 0, 0, 1, 2, 0, 0});
}

TEST(Timing, ASupportThatTakesOverFromAnotherKeepsItsPlace) {
  const Solved job(kThreeStatic + R"(&fix set = 'mass', value = 2, during = 'a' /
                                     &fix set = 'mass', during = 'b' /
                                     &fix set = 'mass', value = -1, time = 't^2', during = 'c' /)");
  expect_rows(job, "m.ux", {0, 1, 2, 2, 2, 1.75, 1});
}

TEST(Timing, InDynamicsLoadsAndSupportsComeAndGoAtOnce) {
  const std::string stages = oscillator(1) + R"(
    &analysis name = 'a', type = 'static' /
    &analysis name = 'b', type = 'dynamic', duration = 1, steps = 200 /
    &analysis name = 'c', type = 'dynamic', duration = 1, steps = 200 /
  )";
  EXPECT_NEAR(Solved(stages + "&force set = 'mass', value = 1, during = 'a' /").last("m.ux"), std::cos(2),
              1e-5);
  EXPECT_NEAR(Solved(stages + "&fix set = 'mass', value = 1, during = 'a' /").last("m.ux"), std::cos(2),
              1e-5);
  EXPECT_NEAR(Solved(stages + "&force set = 'mass', value = 1, during = 'b' /").last("m.ux"),
              std::cos(1) - std::cos(2), 1e-5);
}

TEST(Stages, CuttingADynamicRunInTwoChangesNothing) {
  const std::string model = R"(
    &model    space = 'plane_strain' /
    &block    name = 'b', element = 'quad4', divisions = 6, 2, box = 0, 6, 0, 1 /
    &material young = 1000, poisson = 0.3, density = 1, yield = 3, kinematic = 40 /
    &fix      set = 'b.xmin' /
    &pressure set = 'b.ymax', value = 0.1, time = 'sin(t)' /
    &newton   tolerance = 1e-11 /
    &history  name = 'tip', set = 'b.xmax', quantities = 'uy' /
    &history  name = 'root', set = 'b.xmin', quantities = 'plastic_strain', 'internal_energy' /
  )";
  for (const std::string keys : {"dt = 0.1", "dt = 0.01, integrator = 'central_difference'"}) {
    const std::string stage = "&analysis type = 'dynamic', deformation = 'finite', " + keys + ", duration = ";
    const Solved whole(model + stage + "6 /"), parts(model + stage + "2.5 /" + stage + "3.5 /");
    EXPECT_GT(whole.last("root.plastic_strain"), 1e-3);
    for (const char* name : {"tip.uy", "root.plastic_strain", "root.internal_energy"})
      EXPECT_CLOSE(parts.last(name), whole.last(name), 1e-8) << name << ", " << keys;
  }
}

TEST(Stages, AStaticStageBringsAMovingBodyToRest) {
  const Solved job(oscillator(4) + R"(
    &force    set = 'mass', value = 2 /
    &analysis type = 'dynamic', dt = 0.1, steps = 12 /
    &analysis type = 'static' /
    &analysis type = 'dynamic', dt = 0.1, steps = 12 /)");
  EXPECT_NEAR(job.at("m.ux", 2.2), 0.5, 1e-12);
  EXPECT_NEAR(job.last("m.ux"), 0.5, 1e-12);
}

TEST(Stages, SpringbackLeavesThePlasticStrain) {
  for (const std::string unloading : {"small", "finite"}) {
    const Solved job(kCube + R"(
      &material young = 1e6, poisson = 0.3, yield = 100, hardening = 1e5 /
      &traction set = 'b.xmax', value = 130, 0, 0, during = 'load' /
      &analysis name = 'load', type = 'static', steps = 2 /
      &analysis name = 'unload', type = 'static', deformation = ')" +
                     unloading + "' /");
    EXPECT_CLOSE(job.last("end.ux"), 3e-4, 1e-3) << unloading;
    EXPECT_CLOSE(job.last("end.uy"), -1.5e-4, 1e-3) << unloading;
    EXPECT_CLOSE(job.last("c.plastic_strain"), 3e-4, 1e-6) << unloading;
    EXPECT_NEAR(job.last("c.mises"), 0, 1e-4) << unloading;
  }
}

TEST(Stages, GeostaticStressBalancesGravityWithoutMotion) {
  const Solved job(R"(
    &model    space = 'plane_strain' /
    &block    name = 'b', element = 'quad8', divisions = 2, 4, box = 0, 5, -10, 0 /
    &material young = 1e4, poisson = 0.3, density = 2, yield = 500 /
    &set      name = 'sides', of = 'b.xmin', 'b.xmax' /
    &fix      set = 'sides', dofs = 'x' /
    &fix      set = 'b.ymin' /
    &initial  stress = '10*y', '20*y', '10*y', 0, 0, 0 /
    &gravity  value = 0, -10 /
    &analysis type = 'static', steps = 4 /
    &history  name = 'top', set = 'b.ymax', quantities = 'uy' /)");
  EXPECT_NEAR(job.peak("top.uy"), 0, 1e-12);
}

}  // namespace
}  // namespace fem::test
