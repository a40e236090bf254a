// Material laws, bars and springs against closed forms.

#include "tests/verification/solved.hpp"

namespace fem::test {
namespace {

/// A unit specimen that is free to contract, with its far end at 'b.xmax'.
struct Specimen {
  std::string label, deck;
};
std::ostream& operator<<(std::ostream& stream, const Specimen& specimen) { return stream << specimen.label; }

Specimen specimen(const std::string& element, const std::string& space, const std::string& section) {
  const int dimension = space == "3d" ? 3 : space == "1d" ? 1 : 2;
  std::string deck = fmt::format(R"(
    &model   space = '{}' /
    &block   name = 'b', element = '{}', divisions = {}*1, box = 0, 1{}{} /
    &section {} /
    &fix     set = 'b.xmin', dofs = 'x' /
    &newton  tolerance = 1e-10 /
    &history name = 'c', set = 'b', quantities = 'sxx', 'plastic_strain' /
    &history name = 'end', set = 'b.xmax', quantities = 'ux', 'rx' /
  )",
                                 space, element, dimension, dimension > 1 ? ", 0, 1" : "",
                                 dimension > 2 ? ", 0, 1" : "", section);
  if (dimension > 1) deck += "&fix set = 'b.ymin', dofs = 'y' /\n";
  if (dimension > 2) deck += "&fix set = 'b.zmin', dofs = 'z' /\n";
  return {element, deck};
}

class InTension : public testing::TestWithParam<Specimen> {
 protected:
  /// Takes the end along `path`, a table of time and displacement that ends at time 3.
  static Solved pulled(const std::string& material, const std::string& path, const std::string& analysis) {
    return Solved(GetParam().deck + fmt::format(R"(
      &material {} /
      &function name = 'path', table = 0, 0, {} /
      &fix      set = 'b.xmax', dofs = 'x', value = 1, time = 'path(t)' /
      &analysis type = 'static', duration = 3, {} /)",
                                                material, path, analysis));
  }
};
INSTANTIATE_TEST_SUITE_P(, InTension,
                         testing::Values(specimen("bar2", "1d", "area = 1"),
                                         specimen("quad4", "plane_stress", "formulation = 'incompatible'"),
                                         specimen("tri6", "plane_stress", "formulation = 'auto'"),
                                         specimen("hex8", "3d", "formulation = 'auto'")),
                         testing::PrintToStringParamName());

const std::string kMetal = "young = 1000, poisson = 0.3, ";

TEST_P(InTension, LinearHardeningFollowsACycle) {
  for (const auto& [isotropic, kinematic] : {std::pair{0.0, 0.0}, {100.0, 0.0}, {0.0, 100.0}, {30.0, 70.0}}) {
    for (const std::string update : {"backward", "midpoint", "trapezoidal"}) {
      if (update != "backward" && isotropic * kinematic == 0) continue;
      SCOPED_TRACE(fmt::format("hardening {}, kinematic {}, {}", isotropic, kinematic, update));
      const Solved job =
          pulled(kMetal + fmt::format("yield = 2, hardening = {}, kinematic = {}, update = '{}'", isotropic,
                                      kinematic, update),
                 "1, 0.01,  3, -0.01", "steps = 6");
      const double slope = isotropic + kinematic, first = 8 / (1000 + slope);
      const double second = (10 + 1000 * first + kinematic * first - 2 - isotropic * first) / (1000 + slope);
      EXPECT_CLOSE(job.at("c.sxx", 1), 2 + slope * first, 1e-8);
      EXPECT_CLOSE(job.last("end.rx"), 1000 * (-0.01 - first + second), 1e-8);
      EXPECT_CLOSE(job.last("c.plastic_strain"), first + second, 1e-8);
    }
  }
}

TEST_P(InTension, SaturatingAndTabulatedCurvesAreFollowedInLongSteps) {
  const double stress = 2 + 10 * 0.05 + 3 * (1 - std::exp(-20 * 0.05));
  const Solved saturating = pulled(kMetal + "yield = 2, hardening = 10, saturation = 5, 20",
                                   fmt::format("3, {}", 0.05 + stress / 1000), "steps = 1");
  EXPECT_CLOSE(saturating.last("c.sxx"), stress, 1e-8);

  // A plateau, a steep rise, a gentle one, and level beyond the end.
  const Solved tabulated = pulled(kMetal + "curve = 0, 2,  0.01, 2,  0.011, 4,  0.031, 5",
                                  "1, 0.0135,  2, 0.0255,  3, 0.1", "steps = 3");
  EXPECT_CLOSE(tabulated.at("c.sxx", 1), 3, 1e-8);
  EXPECT_CLOSE(tabulated.at("c.sxx", 2), 4.5, 1e-8);
  EXPECT_CLOSE(tabulated.last("c.sxx"), 5, 1e-8);
}

TEST_P(InTension, EveryLawHasItsForceAtTwiceTheLength) {
  const auto force = [](const std::string& material, double length = 2) {
    return pulled(material, fmt::format("3, {}", length - 1), "deformation = 'finite', steps = 60")
        .last("end.rx");
  };
  EXPECT_CLOSE(force("young = 1000, poisson = 0.1"), 1000 * 2 * 1.5, 1e-8);
  EXPECT_CLOSE(force("model = 'neo_hooke', lambda = 1e7, mu = 100"), 100 * (2 - 0.25), 1e-4);
  EXPECT_CLOSE(force(kMetal + "model = 'hypoelastic'"), 1000 * std::log(2) * std::pow(2, -0.6), 1e-4);
  // With no contraction, Truesdell's rate gives d(stress) = (E + stress) d(log length).
  EXPECT_CLOSE(force("young = 1000, poisson = 0, model = 'hypoelastic', rate = 'truesdell'"), 1000, 1e-4);
  const double stress = (2 + 10 * std::log(2)) / 1.01;
  EXPECT_CLOSE(force(kMetal + "yield = 2, hardening = 10"), stress * std::exp(0.4 * stress / 1000) / 2, 1e-4);
}

TEST_P(InTension, HeatingBetweenWallsYieldsAndLeavesTension) {
  const Solved job(GetParam().deck + R"(
    &material    young = 1000, poisson = 0.3, yield = 2, expansion = 1e-5 /
    &fix         set = 'b.xmax', dofs = 'x' /
    &temperature value = 300, during = 'heat' /
    &analysis    name = 'heat', type = 'static', steps = 3 /
    &analysis    name = 'cool', type = 'static', steps = 2 /)");
  EXPECT_CLOSE(job.at("c.sxx", 1.0 / 3), -1, 1e-8);
  EXPECT_CLOSE(job.at("c.sxx", 1), -2, 1e-8);
  EXPECT_CLOSE(job.last("c.sxx"), 1, 1e-8);
}

TEST_P(InTension, InitialStressIsHeldAndThenRelaxes) {
  for (const std::string law : {"model = 'elastic'", "model = 'hypoelastic'", "yield = 10"}) {
    const Solved job(GetParam().deck + "&material " + kMetal + law + R"( /
      &initial  stress = 5, 0, 0, 0, 0, 0 /
      &fix      set = 'b.xmax', dofs = 'x', during = 'held' /
      &analysis name = 'held', type = 'static' /
      &analysis name = 'free', type = 'static', steps = 2 /)");
    EXPECT_CLOSE(job.at("c.sxx", 0), 5, 1e-9) << law;
    EXPECT_CLOSE(job.at("end.rx", 1), 5, 1e-9) << law;
    EXPECT_CLOSE(job.at("c.sxx", 1.5), 2.5, 1e-9) << law;
    EXPECT_CLOSE(job.last("end.ux"), -0.005, 1e-9) << law;
  }
}

// Shear that starts at yield in tension turns the stress along the surface: sxx = yield / cosh(s).
TEST(StressUpdates, HaveTheirOrders) {
  const auto error = [](const std::string& update, int steps) {
    const Solved job(fmt::format(R"(
      &block    name = 'b', element = 'hex8', divisions = 1, 1, 1, box = 0, 1, 0, 1, 0, 1 /
      &material lambda = 1000, mu = 1000, yield = 3, update = {} /
      &initial  stress = 2, -1, -1, 0, 0, 0 /
      &fix      value = '2*sqrt(3)*y/1000', 0, 0 /
      &analysis type = 'static', steps = {} /
      &history  name = 'c', set = 'b', quantities = 'sxx', 'mises' /)",
                                 update, steps));
    EXPECT_CLOSE(job.last("c.mises"), 3, 1e-10);
    return std::abs(job.last("c.sxx") - 2 / std::cosh(2));
  };
  for (const auto& [update, order] : {std::pair{"backward", 1},
                                      {"midpoint", 2},
                                      {"trapezoidal", 2},
                                      {"midpoint, update_alpha = 0.8", 1},
                                      {"trapezoidal, update_alpha = 0.8", 1}})
    EXPECT_NEAR(std::log2(error(update, 40) / error(update, 80)), order, 0.1) << update;
}

TEST(PlaneStress, YieldsOnMisesEllipseAndAgreesWithAThinSolid) {
  const std::string common = R"(
    &material young = 1000, poisson = 0.3, yield = 2, hardening = 20, kinematic = 30 /
    &newton   tolerance = 1e-10 /
    &fix      dofs = 'x', value = '0.02*x + 0.01*y', time = 'sin(3*t)' /
    &fix      dofs = 'y', value = '0.03*y', time = 't^2' /
    &history  name = 'c', set = 'b', quantities = 'sxx', 'syy', 'sxy', 'szz', 'plastic_strain' /
  )";
  for (const std::string deformation : {"small", "finite"}) {
    const std::string deck =
        common + "&analysis type = 'static', steps = 7, deformation = '" + deformation + "' /";
    const Solved sheet(deck + R"(&model space = 'plane_stress' /
      &block name = 'b', element = 'quad4', divisions = 1, 1, box = 0, 1, 0, 1 /)");
    const Solved solid(deck + R"(&fix set = 'b.zmin', dofs = 'z' /
      &block name = 'b', element = 'hex8', divisions = 1, 1, 1, box = 0, 1, 0, 1, 0, 1 /)");
    for (const char* quantity : {"c.sxx", "c.syy", "c.sxy", "c.szz", "c.plastic_strain"})
      EXPECT_NEAR(sheet.last(quantity), solid.last(quantity), 1e-8) << quantity << ", " << deformation;
  }
}

TEST(StressRates, GiveTheirSimpleShear) {
  const auto sheared = [](const std::string& law) {
    return Solved("&material lambda = 1500, mu = 1000, " + law + R"( /
      &model    space = 'plane_strain' /
      &block    name = 'b', element = 'quad4', divisions = 1, 1, box = 0, 1, 0, 1 /
      &fix      value = '2*y', 0 /
      &analysis type = 'static', deformation = 'finite', steps = 100 /
      &history  name = 'c', set = 'b', quantities = 'sxy', 'sxx', 'syy' /)");
  };
  const Solved jaumann = sheared("model = 'hypoelastic'");
  EXPECT_CLOSE(jaumann.last("c.sxy"), 1000 * std::sin(2), 1e-4);
  EXPECT_CLOSE(jaumann.last("c.syy"), -1000 * (1 - std::cos(2)), 1e-4);
  const Solved truesdell = sheared("model = 'hypoelastic', rate = 'truesdell'");
  EXPECT_CLOSE(truesdell.last("c.sxy"), 2000, 1e-3);
  EXPECT_CLOSE(truesdell.last("c.sxx"), 4000, 1e-3);
  const Solved rubber = sheared("model = 'neo_hooke'");
  EXPECT_CLOSE(rubber.last("c.sxy"), 2000, 1e-10);
  EXPECT_CLOSE(rubber.last("c.sxx") - rubber.last("c.syy"), 4000, 1e-10);
}

// Incompressible and thick: p = mu [1/(2 s^4) + 2/s] between the stretches s of the two surfaces.
TEST(FollowerPressure, InflatesARubberSphere) {
  const auto level = [](double stretch) { return 0.5 / std::pow(stretch, 4) + 2 / stretch; };
  const double pressure = level(std::cbrt(8 - 1 + std::pow(1.4, 3)) / 2) - level(1.4);
  for (const std::string solver : {"direct", "pcg"}) {
    const Solved job(fmt::format(R"(
      &model    space = 'axisymmetric' /
      &block    name = 'b', element = 'quad8', divisions = 6, 6, box = 1, 2, 0, 'pi/2', map = 'x*cos(y)', 'x*sin(y)' /
      &material model = 'neo_hooke', lambda = 1e4, mu = 1 /
      &fix      set = 'b.ymin', dofs = 'y' /
      &fix      set = 'b.ymax', dofs = 'x' /
      &pressure set = 'b.xmin', value = {} /
      &analysis type = 'static', deformation = 'finite', steps = 5 /
      &history  name = 'equator', near = 1, 0, quantities = 'ux' /
      &history  name = 'pole', near = 0, 1, quantities = 'uy' /)",
                                 pressure),
                     "--set solver.method=" + solver);
    EXPECT_CLOSE(job.last("equator.ux"), 0.4, 2e-3) << solver;
    EXPECT_CLOSE(job.last("pole.uy"), 0.4, 2e-3) << solver;
  }
}

TEST(FollowerPressure, TurnsWithTheSurfaceWhileATractionDoesNot) {
  const Solved job(R"(
    &block    name = 'b', element = 'hex8', divisions = 1, 1, 1, box = 0, 1, 0, 1, 0, 1 /
    &material young = 1e6, poisson = 0.3 /
    &fix      set = 'b.xmin', dofs = 'x', value = '-y', time = 'sin(t*pi/2)' /
    &fix      set = 'b.xmin', dofs = 'y', value = 'y', time = 'cos(t*pi/2) - 1' /
    &fix      set = 'b.xmin', dofs = 'z' /
    &pressure set = 'b.xmax', value = 3 /
    &traction set = 'b.xmax', value = 2, 0, 0 /
    &analysis type = 'static', deformation = 'finite', steps = 6 /
    &history  name = 'root', set = 'b.xmin', quantities = 'rx', 'ry' /)");
  EXPECT_NEAR(job.last("root.rx"), -2, 1e-3);
  EXPECT_NEAR(job.last("root.ry"), 3, 1e-3);
}

TEST(GradedProperties, AreTakenAtTheIntegrationPoints) {
  const Solved job(R"(
    &model    space = 'plane_stress' /
    &block    name = 'b', element = 'quad8', divisions = 16, 1, box = 0, 1, 0, 0.01 /
    &material young = '1 + x', poisson = 0, expansion = 'x^2' /
    &section  thickness = '1 + x' /
    &fix      set = 'b.xmin' /
    &traction set = 'b.xmax', value = 1, 0 /
    &analysis type = 'static' /
    &history  name = 'end', set = 'b.xmax', quantities = 'ux' /)");
  EXPECT_CLOSE(job.last("end.ux"), 1, 1e-6);
}

const std::string kArch = R"(
  &nodes    coordinates = -4, 0, 0,  4, 0, 0,  0, 0, 3 /
  &set      name = 'feet', nodes = 1, 2 /
  &set      name = 'crown', nodes = 3 /
  &fix      set = 'feet' /
  &fix      set = 'crown', dofs = 'y' /
  &history  name = 'crown', set = 'crown', quantities = 'uz', 'rz' /
)";
const std::string kBars = R"(
  &elements name = 'e', element = 'bar2', nodes = 1, 3,  3, 2 /
  &material young = 1000, poisson = 0.3, density = 3 /
  &section  area = 2 /
)";
const std::string kSprings =
    "&elements name = 'e', element = 'spring', nodes = 1, 3,  3, 2 / &section stiffness = 400 /";

TEST(Truss, CarriesALoadAndItsOwnWeight) {
  const double stiffness = 2 * 400 * 0.36;
  const std::string load = "&force set = 'crown', value = 0, 0, -1 / &analysis type = 'static' /";
  EXPECT_CLOSE(Solved(kArch + kSprings + load).last("crown.uz"), -1 / stiffness, 1e-10);
  const Solved heavy(kArch + kBars + load + "&mass set = 'crown', value = 4 / &gravity value = 0, 0, -1 /");
  EXPECT_CLOSE(heavy.last("crown.uz"), -(1 + 4 + 30) / stiffness, 1e-10);
}

TEST(Truss, SnapsThroughUnderAMovedSupport) {
  const std::string push = R"(&fix set = 'crown', dofs = 'z', value = -6 /
                              &analysis type = 'static', deformation = 'finite', steps = 6 /)";
  const Solved bars(kArch + kBars + push), springs(kArch + kSprings + push);
  for (int step = 1; step <= 6; ++step) {
    const double height = 3 - step, length = std::hypot(4, height);
    EXPECT_NEAR(bars.history("crown.rz")[step], 2 * 2000 * (length * length - 25) / 50 * height / 5, 1e-7);
    EXPECT_NEAR(springs.history("crown.rz")[step], 2 * 400 * (length - 5) * height / length, 1e-7);
  }
}

TEST(Spring, WithADirectionActsAlongItAlone) {
  const Solved job(R"(
    &model    space = 'plane_stress' /
    &nodes    coordinates = 0, 0,  1, 0 /
    &elements name = 's', element = 'spring', nodes = 1, 2 /
    &section  stiffness = 10, direction = 3, 4 /
    &set      name = 'end', nodes = 2 /
    &fix      value = 'x', '2*x' /
    &analysis type = 'static', deformation = 'finite' /
    &history  name = 'end', set = 'end', quantities = 'rx', 'ry' /)");
  EXPECT_CLOSE(job.last("end.rx"), 22 * 0.6, 1e-12);
  EXPECT_CLOSE(job.last("end.ry"), 22 * 0.8, 1e-12);
}

TEST(Pendulum, LetGoFromTheHorizontalHasTheEllipticPeriod) {
  const double quarter = std::comp_ellint_1(std::sqrt(0.5));
  for (const std::string stepping :
       {"steps = 200, integrator = 'hht'", "integrator = 'central_difference'"}) {
    const Solved job(fmt::format(R"(
      &model    space = 'plane_stress' /
      &nodes    coordinates = 0, 0,  1, 0 /
      &elements name = 'rod', element = 'bar2', nodes = 1, 2 /
      &material young = 1e5, poisson = 0, density = 1 /
      &section  area = 1 /
      &set      name = 'pivot', nodes = 1 /
      &fix      set = 'pivot' /
      &mass     value = 2 /
      &gravity  value = 0, -1 /
      &analysis type = 'dynamic', deformation = 'finite', duration = {}, {} /
      &history  name = 'bob', near = 1, 0, quantities = 'ux', 'vx' /)",
                                 quarter, stepping));
    EXPECT_CLOSE(job.last("bob.ux"), -1, 2e-4) << stepping;
    EXPECT_CLOSE(job.last("bob.vx"), -std::sqrt(2), 2e-4) << stepping;
  }
}

}  // namespace
}  // namespace fem::test
