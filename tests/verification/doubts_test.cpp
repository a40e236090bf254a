// Answers that converge, but that the user must be told not to trust.
#include "tests/verification/solved.hpp"

namespace fem::test {
namespace {

bool warns(const Job& job, const std::string& text) {
  return job.summary_text("warnings").find(text) != std::string::npos;
}

/// A built-in column of section 1 x 1 under `share` of Euler's load, pi^2 E I / (2 L)^2.
std::string column(double share, const std::string& more = "") {
  return fmt::format(
      "&block name = 'b', element = 'hex20', divisions = 20, 2, 2, box = 0, 40, 0, 1, 0, 1 /\n"
      "&material young = 1e6, poisson = 0 / &fix set = 'b.xmin' /\n"
      "&traction set = 'b.xmax', value = {}, 0, 0 {} /\n"
      "&analysis type = 'static', deformation = 'finite', steps = 4 /\n",
      -share * pi * pi * 1e6 / 12 / (80 * 80), more);
}

TEST(Doubts, AStraightColumnIsUnstablePastEulersLoadAndNotBefore) {
  for (const char* solver : {"", "--set solver.method=direct"}) {
    EXPECT_FALSE(warns(Solved(column(0.97), solver), "unstable")) << solver;
    EXPECT_TRUE(warns(Solved(column(1.03), solver), "load level 1 may be unstable")) << solver;
  }
}

TEST(Doubts, InstabilityIsSeenAtThePeakOfALoadThatIsTakenOffAgain) {
  EXPECT_TRUE(warns(Solved(column(1.1, ", time = 'sin(pi*t)'")), "load level 0.5 may be unstable"));
}

// A thin ring buckles under a following pressure of 3 E I / R^3; under a dead one it would be 4.
TEST(Doubts, ARingIsUnstablePastItsBucklingPressure) {
  const auto ring = [](double share) {
    return fmt::format(
        "&model space = 'plane_stress' /\n"
        "&block name = 'b', element = 'quad8', divisions = 1, 24, box = 49.5, 50.5, 0, 'pi/2',\n"
        "       map = 'x*cos(y)', 'x*sin(y)' /\n"
        "&material young = 1e6, poisson = 0 / &fix set = 'b.ymin', dofs = y / &fix set = 'b.ymax', dofs = x "
        "/\n"
        "&pressure set = 'b.xmax', value = {} / &analysis type = 'static', deformation = 'finite' /\n",
        share * 3 * 1e6 / 12 / (50 * 50 * 50));
  };
  EXPECT_FALSE(warns(Solved(ring(0.93)), "unstable"));
  EXPECT_TRUE(warns(Solved(ring(1.07)), "unstable"));
}

// The end of a cantilever turns by P L^2 / (2 E I).
TEST(Doubts, ASmallDeformationStageSaysWhenItIsNotSmall) {
  const auto beam = [](double angle, const char* deformation) {
    return Solved(fmt::format(
        "&model space = 'plane_stress' /\n"
        "&block name = 'b', element = 'quad8', divisions = 10, 1, box = 0, 20, 0, 1 /\n"
        "&material young = 1.2e6, poisson = 0 / &fix set = 'b.xmin' /\n"
        "&traction set = 'b.xmax', value = 0, {} / &analysis type = 'static', deformation = '{}' /\n",
        angle * 2e5 / 400, deformation));
  };
  EXPECT_FALSE(warns(beam(0.18, "small"), "not small"));
  EXPECT_TRUE(warns(beam(0.25, "small"), "element 10 strains or turns by 0.25, which is not small"));
  EXPECT_EQ(beam(0.25, "finite").summary_text("warnings"), "[]");
}

}  // namespace
}  // namespace fem::test
