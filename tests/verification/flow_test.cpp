#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/verification/doc_table.hpp"
#include "tests/verification/solved.hpp"

// The Euler equations, against exact solutions and conservation.

namespace fem::test {
namespace {

using testing::HasSubstr;

const std::string kAir = "&model space = 'plane' / &material gamma = 1.4 /\n";

std::string distorted_square(const std::string& element) {
  return kAir + "&block name = 'b', element = '" + element + R"(', divisions = 7, 6, box = 0, 1, 0, 1,
           map = 'x + 0.1*sin(3*y) + 0.025*sin(31*x*y)', 'y + 0.2*x*x + 0.025*sin(23*x*y)' /
         &output frames = 1 /)";
}

/// The integrals of density and of total energy over a mesh of straight-sided elements.
std::array<double, 2> mass_and_energy(const Model& model, const Frame& frame) {
  const auto &density = frame.find("density")->values, &pressure = frame.find("pressure")->values;
  const std::vector<double>& velocity = frame.find("velocity")->values;
  std::array<double, 2> sums{};
  for (const ElementBlock& block : model.blocks) {
    const ShapeTable& table = shape_table(shape_of(block.type), Rule::mass);
    for (Index element = 0; element < block.size(); ++element)
      for (int q = 0; q < table.points; ++q) {
        std::array<double, 4> jacobian{};
        std::array<double, 2> here{};
        for (int a = 0; a < table.nodes; ++a) {
          const std::size_t node = block.nodes_of(element)[a], entry = q * table.nodes + a;
          for (int k = 0; k < 4; ++k)
            jacobian[k] += model.coordinates[3 * node + k / 2] * table.slopes[3 * entry + k % 2];
          const double speed = std::hypot(velocity[2 * node], velocity[2 * node + 1]);
          here[0] += table.values[entry] * density[node];
          here[1] += table.values[entry] * (pressure[node] / 0.4 + 0.5 * density[node] * speed * speed);
        }
        for (int k = 0; k < 2; ++k)
          sums[k] += table.weights[q] * (jacobian[0] * jacobian[3] - jacobian[1] * jacobian[2]) * here[k];
      }
  }
  return sums;
}

TEST(Flow, UniformFlowStaysUniformOnADistortedMesh) {
  for (const char* element : {"quad4", "tri3"})
    for (const double speed : {100.0, 700.0}) {
      const Job job(distorted_square(element) + fmt::format(R"(
        &far_field density = 1.2, velocity = {}, 30, pressure = 1e5 /
        &analysis  type = 'flow', dt = 1e-3, steps = 10 /)",
                                                            speed));
      const Frame frame = job.solve().frame();
      EXPECT_THAT(frame.find("density")->values, testing::Each(testing::DoubleNear(1.2, 1e-12)));
      EXPECT_THAT(frame.find("pressure_coefficient")->values, testing::Each(testing::DoubleNear(0, 1e-10)));
      const double mach = std::hypot(speed, 30) / std::sqrt(1.4e5 / 1.2);
      EXPECT_THAT(frame.find("mach")->values, testing::Each(testing::DoubleNear(mach, 1e-11)));
    }
}

TEST(Flow, AClosedVesselKeepsItsMassAndEnergy) {
  for (const char* element : {"quad4", "tri3"})
    for (const char* mass : {"consistent", "lumped"}) {
      const Job job(distorted_square(element) + fmt::format(R"(
        &wall     /
        &initial  density = 'if(x < 0.5, 1, 0.125)', pressure = 'if(x < 0.5, 1, 0.1)', velocity = 0.1, 'x/4' /
        &newton   tolerance = 1e-10 /
        &analysis type = 'flow', dt = 0.03, steps = 30, alpha = 0.5, mass = '{}' /)",
                                                            mass));
      const Model model = job.solve().model();
      EXPECT_THAT(mass_and_energy(model, job.frame()),
                  testing::Pointwise(testing::DoubleNear(1e-9), mass_and_energy(model, job.frame(0))));
      EXPECT_GT(std::ranges::min(job.frame().find("density")->values), 0.2);
    }
}

std::string tube(const std::string& state, int cells, double duration, int steps) {
  return kAir + fmt::format(R"(
    &block    name = 'tube', element = 'quad4', divisions = {0}, 1, box = 0, 1, 0, '1/{0}' /
    &wall     /
    &initial  {1} /
    &output   frames = 10 /
    &analysis type = 'flow', duration = {2}, steps = {3}, alpha = 0.5 /)",
                            cells, state, duration, steps);
}

std::string probe(const std::string& name, double x) {
  return fmt::format("&history name = '{}', near = {}, 0, quantities = 'density', 'pressure', 'vx' /", name,
                     x);
}

TEST(Flow, SodsShockTubeMatchesItsExactStates) {
  const Job job(
      tube("density = 'if(x < 0.499, 1, 0.125)', pressure = 'if(x < 0.499, 1, 0.1)'", 200, 0.2, 200) +
      probe("left", 0.59) + probe("right", 0.77) + probe("behind", 0.835) + probe("ahead", 0.865));
  EXPECT_NEAR(job.solve().last("left.density") / 0.42632, 1, 0.02);
  EXPECT_NEAR(job.last("right.density") / 0.26557, 1, 0.02);
  EXPECT_NEAR(job.last("right.pressure") / 0.30313, 1, 0.02);
  EXPECT_NEAR(job.last("right.vx") / 0.92745, 1, 0.02);
  EXPECT_GT(job.last("behind.density"), 0.25);
  EXPECT_LT(job.last("ahead.density"), 0.13);
}

// Toro's third test, whose pressures differ 100,000 times. The first steps asked for are far too long.
TEST(Flow, ABlastWaveStaysPositiveByCuttingTheStep) {
  const Job job(tube("density = 1, pressure = 'if(x < 0.499, 1000, 0.01)'", 200, 0.012, 20) +
                probe("star", 0.6));
  EXPECT_NEAR(job.solve().last("star.pressure") / 460.894, 1, 0.03);
  EXPECT_NEAR(job.last("star.vx") / 19.5975, 1, 0.03);
  EXPECT_GT(job.summary("stages.0.cutbacks"), 0);
  for (int frame = 0; frame < job.frame_count(); ++frame)
    for (const char* field : {"density", "pressure"})
      EXPECT_GT(std::ranges::min(job.frame(frame).find(field)->values), 0);
}

TEST(Flow, ASoundWaveConvergesAtSecondOrder) {
  const auto error = [](int cells) {
    // A standing wave passes through rest after a quarter of its period.
    const Job job(
        tube("density = '1 + 1e-6*cos(pi*x)', pressure = '1/1.4 + 1e-6*cos(pi*x)'", cells, 0.5, cells) +
        probe("end", 0));
    return std::abs(job.solve().last("end.density") - 1) / 1e-6;
  };
  EXPECT_LT(error(40), 1e-3);
  EXPECT_GT(std::log2(error(20) / error(40)), 1.8);
}

std::string oblique_shock(const std::string& element, const std::string& times) {
  return kAir + fmt::format(R"(
    &block     name = 'b', element = '{}', divisions = 20, 20, box = 0, 1, 0, 1 /
    &set       name = 'inflow', of = 'b.xmin', 'b.ymax' /
    &far_field set = 'inflow', density = 1, velocity = 'cos(pi/18)', '-sin(pi/18)', pressure = '1/5.6' /
    &wall      set = 'b.ymin' /
    &output    frames = 1 /
    &history   name = 'behind', near = 0.9, 0.25, quantities = 'density', 'pressure', 'vx', 'vy', 'mach' /
    &history   name = 'below', near = 0.9, 0.45, quantities = 'density' /
    &history   name = 'above', near = 0.9, 0.55, quantities = 'density' /
    &analysis  type = 'flow', steady = .true., {} /)",
                            element, times);
}

TEST(Flow, TheObliqueShockMatchesItsExactStates) {
  for (const char* element : {"quad4", "tri3"}) {
    SCOPED_TRACE(element);
    const Job job(oblique_shock(element, "dt = 0.5, steps = 200"));
    EXPECT_NEAR(job.solve().last("behind.density") / 1.45843, 1, 0.01);
    EXPECT_NEAR(job.last("behind.pressure") / 0.30475, 1, 0.01);
    EXPECT_NEAR(job.last("behind.vx") / 0.88731, 1, 0.01);
    EXPECT_NEAR(job.last("behind.vy"), 0, 0.01);
    EXPECT_NEAR(job.last("behind.mach") / 1.64052, 1, 0.01);
    EXPECT_GT(job.last("below.density"), 1.229);
    EXPECT_LT(job.last("above.density"), 1.229);
    EXPECT_LT(job.summary("stages.0.steps"), 200);
  }
}

TEST(Flow, ABowShockAtMach3GivesThePitotPressure) {
  const Solved job(kAir + R"(
    &block     name = 'air', element = 'quad4', divisions = 16, 32, box = 0, 1, 'pi/2', '3*pi/2',
               map = '(1 + 1.2*x)*cos(y)', '(1 + 3*x)*sin(y)' /
    &wall      set = 'air.xmin' /
    &newton    tolerance = 1e-2 /
    &solver    method = 'direct' /
    &far_field set = 'air.xmax', density = 1.4, velocity = 3, 0, pressure = 1 /
    &history   name = 'nose', near = -1, 0, quantities = 'pressure' /
    &analysis  type = 'flow', steady = .true., steady_tolerance = 1e-3, dt = 0.4, steps = 300 /)");
  EXPECT_CLOSE(job.last("nose.pressure"), 12.061, 0.03);  // Rayleigh's formula
}

TEST(Flow, AFlowThatHasNotSettledFailsTheRun) {
  const Outcome outcome = Job(oblique_shock("quad4", "dt = 0.05, steps = 3")).run();
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("not steady"));
}

TEST(Flow, EverySolverGivesTheSameStep) {
  const Job job(distorted_square("quad4") + R"(
    &set       name = 'open', of = 'b.xmin', 'b.xmax', 'b.ymax' /
    &far_field set = 'open', density = 1, velocity = 0.5, 0, pressure = 0.7, time = '1 + t' /
    &wall      set = 'b.ymin' /
    &history   name = 'wall', set = 'b.ymin', quantities = 'pressure' /
    &analysis  type = 'flow', dt = 0.05, steps = 4 /)");
  const double direct = job.solve("--set solver.method=direct").last("wall.pressure");
  EXPECT_GT(direct, 0.75);
  for (const std::string key : {"method=auto", "method=gmres", "method=gmres --set solver.splitting=winget",
                                "preconditioner=ebe_two_pass", "method=regularization"})
    EXPECT_NEAR(job.solve("--set solver." + key).last("wall.pressure"), direct, 1e-6) << key;
}

TEST(Flow, AutoDoesNotTryToSmoothAGas) {
  const Job job(R"(&model space = 'plane' /  &material gamma = 1.4 /
    &block name = 'air', element = 'quad4', divisions = 32, 64, box = 0, 1, 0, 'pi', grading = 5, 1,
           map = '12^x * cos(y)', '12^x * sin(y)' /
    &set name = 'walls', of = 'air.xmin', 'air.ymin', 'air.ymax' /  &wall set = 'walls' /
    &far_field set = 'air.xmax', density = 1, velocity = 0.5, 0, pressure = '1/1.4' /
    &analysis type = 'flow', dt = 0.075, steps = 2 /)");
  const Outcome outcome = job.run();
  ASSERT_TRUE(outcome) << outcome;
  EXPECT_THAT(outcome.out, testing::Not(HasSubstr("multilevel")));
}

TEST(Flow, TheCylinderIsSymmetricAtMach03AndHasAShockAt05) {
  const Job slow(Job::File{source_folder() / "data/cylinder_subsonic.nml"});
  const double dynamic = 0.5 * 0.3 * 0.3;
  EXPECT_NEAR(slow.solve().last("front.pressure"), std::pow(1 + 0.2 * 0.09, 3.5) / 1.4, 0.01 * dynamic);
  EXPECT_NEAR(slow.last("aft.pressure"), slow.last("fore.pressure"), 0.12 * dynamic);
  const double loss = slow.last("front.pressure") - slow.last("back.pressure");
  ASSERT_TRUE(slow.cinput("--set n=16") && slow.continuum());
  EXPECT_LT(loss, 0.5 * (slow.last("front.pressure") - slow.last("back.pressure")));

  const Job fast(Job::File{source_folder() / "data/cylinder_transonic.nml"});
  const std::vector<double> mach = fast.solve().frame().find("mach")->values;
  const auto peak = std::ranges::max_element(mach);
  EXPECT_GT(*peak, 1.3);
  EXPECT_GT(fast.model().position(static_cast<Index>(peak - mach.begin()))[0], 0);
}

TEST(Flow, BadDecksAreRefusedWithTheCure) {
  const std::string start = distorted_square("quad4") + "&initial density = 1, pressure = 1 /";
  const std::string stage = "&analysis type = 'flow', dt = 0.1, steps = 1";
  const std::vector<std::pair<std::string, std::string>> cases{
      {"/ &wall / &far_field set = 'b.xmin', density = 1, velocity = 1, 0, pressure = 1 /",
       "both act on an edge"},
      {", alpha = 0.3 / &wall /", "Use 0.5 to 1"},
      {"/ &wall / &section thickness = '1 + x' /", "same at every depth"}};
  for (const auto& [deck, message] : cases) {
    const Outcome outcome = Job(start + stage + deck).cinput();
    EXPECT_EQ(outcome.status, 2) << deck;
    EXPECT_THAT(outcome.err, HasSubstr(message));
  }
  EXPECT_THAT(Job(start + stage + "/ &wall set = 'b.xmin' /").cinput().err, HasSubstr("free outflow"));
}

}  // namespace
}  // namespace fem::test
