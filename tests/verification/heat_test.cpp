#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/verification/doc_table.hpp"
#include "tests/verification/solved.hpp"

// Heat conduction and thermal stress, against closed forms and the NAFEMS benchmarks.

namespace fem::test {
namespace {

using testing::HasSubstr;

std::vector<double> temperatures(const Job& job, int frame = -1) {
  return job.frame(frame).find("temperature")->values;
}

double distance(const std::vector<double>& a, const std::vector<double>& b) {
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) largest = std::max(largest, std::abs(a[i] - b[i]));
  return largest;
}

const std::string kRadiatingBar = R"(
    &model     space = '1d' /
    &block     name = 'bar', element = 'bar2', divisions = 10, box = 0, 0.1 /
    &material  conductivity = 55.6 /
    &section   area = 0.3 /
    &fix       set = 'bar.xmin', dofs = 'temperature', value = 1000 /
    &radiation set = 'bar.xmax', emissivity = 0.98, ambient = 300, stefan_boltzmann = 5.67e-8 /
    &analysis  type = 'heat' /
    &history   name = 'end', near = 0.1, quantities = 'temperature' /)";

const std::string kCycledRod = R"(
    &model    space = '1d' /
    &block    name = 'rod', element = 'bar2', divisions = 40, box = 0, 0.1 /
    &material conductivity = 35, specific_heat = 440.5, density = 7200 /
    &section  area = 1 /
    &fix      set = 'rod.xmin', dofs = 'temperature' /
    &fix      set = 'rod.xmax', dofs = 'temperature', value = 100, time = 'sin(pi*t/40)' /
    &analysis type = 'heat', dt = 0.5, duration = 32, alpha = 0.5, mass = 'consistent' /
    &output   frames = 1 /
    &history  name = 'probe', near = 0.08, quantities = 'temperature' /)";

const std::string kCooledPlate = R"(
    &model      space = 'plane' /
    &block      name = 'plate', element = 'quad8', divisions = 12, 20, box = 0, 0.6, 0, 1 /
    &material   conductivity = 52 /
    &set        name = 'cooled', of = 'plate.xmax', 'plate.ymax' /
    &fix        set = 'plate.ymin', dofs = 'temperature', value = 100 /
    &convection set = 'cooled', coefficient = 750, ambient = 0 /
    &analysis   type = 'heat' /
    &history    name = 'e', near = 0.6, 0.2, quantities = 'temperature' /)";

TEST(Benchmarks, Heat) {
  Benchmarks table("heat");
  table.add("T2, radiation", "temperature, K", Solved(kRadiatingBar).last("end.temperature"), 927.0, 1e-4,
            "NAFEMS");
  table.add("T3, transient conduction", "temperature, C", Solved(kCycledRod).last("probe.temperature"), 36.6,
            3e-3, "NAFEMS");
  table.add("T4, convection", "temperature, C", Solved(kCooledPlate).last("e.temperature"), 18.3, 5e-3,
            "NAFEMS");
  table.check();
}

TEST(Heat, EverySolverGivesTheSameAnswer) {
  const Solved job(kCooledPlate);
  const double direct = job.last("e.temperature");
  for (const std::string key :
       {"preconditioner=multilevel", "preconditioner=jacobi", "preconditioner=symmetric_gauss_seidel",
        "preconditioner=ebe_one_pass", "preconditioner=ebe_cholesky",
        "method=pcg --set solver.superelement=30", "method=gmres", "method=regularization"})
    EXPECT_NEAR(job.solve("--set solver." + key).last("e.temperature"), direct, 1e-4) << key;
}

struct Mesh {
  std::string space, element, divisions, box;
};

const std::vector<Mesh> kMeshes = [] {
  std::vector<Mesh> meshes{{"1d", "bar2", "3", "0, 2"}};
  for (const char* element : {"quad4", "quad8", "tri3", "tri6"})
    meshes.push_back({element[0] == 'q' ? "plane" : "plane_stress", element, "3, 2", "0, 2, 0, 1"});
  for (const char* element : {"hex8", "hex20", "tet4", "tet10", "wedge6", "wedge15"})
    meshes.push_back({"3d", element, "3, 2, 2", "0, 2, 0, 1, 0, 1"});
  return meshes;
}();

std::string slab(const Mesh& mesh) {
  return fmt::format(
      "&model space = '{}' / &block name = 'b', element = '{}', divisions = {}, box = {}, grading = 2 / {}\n",
      mesh.space, mesh.element, mesh.divisions, mesh.box,
      mesh.element == "bar2" ? "&section area = 1 /" : "");
}

TEST(Heat, EveryElementCarriesAUniformFlux) {
  for (const Mesh& mesh : kMeshes) {
    SCOPED_TRACE(mesh.element);
    const Job job(slab(mesh) + R"(
      &material   conductivity = 4 /
      &flux       set = 'b.xmin', value = 12 /
      &convection set = 'b.xmax', coefficient = 3, ambient = 10 /
      &analysis   type = 'heat' /)");
    const Frame frame = job.solve().frame();
    const Model model = job.model();
    for (Index node = 0; node < model.node_count(); ++node)
      EXPECT_NEAR(frame.find("temperature")->values[node], 20 - 3 * model.position(node)[0], 1e-9);
    for (const char* name : {"heat_flux", "heat_flux_alternate"}) {
      const Field& flux = *frame.find(name);
      for (std::size_t i = 0; i < flux.values.size(); ++i)
        EXPECT_NEAR(flux.values[i], i % flux.components == 0 ? 12 : 0, 1e-8);
    }
  }
}

// Whatever the way there, an insulated body ends at the temperature that holds all the heat put in.
TEST(Heat, EveryElementConservesHeat) {
  for (const Mesh& mesh : kMeshes)
    for (const bool varying : {false, true}) {
      SCOPED_TRACE(mesh.element);
      const Job job(slab(mesh) + fmt::format(R"(
        &material    conductivity = '{}', specific_heat = '{}', density = 2 /
        &flux        set = 'b.xmin', value = 12, during = 'warm' /
        &heat_source value = '3*x', time = '2*t', during = 'warm' /
        &analysis    name = 'warm', type = 'heat', steps = 3, duration = 1, alpha = 0.5 /
        &analysis    type = 'heat', steps = 3, dt = 1e4 /
        &newton      tolerance = 1e-9 /
        &output      frames = 1 /
        &history     name = 'all', quantities = 'temperature' /)",
                                             varying ? "9 + x + temperature" : "9 + x",
                                             varying ? "1.5 + 2*temperature" : "1.5"));
      // 18 units of heat in a mass of 4: 4.5 = 1.5 T, or 1.5 T + T^2.
      EXPECT_NEAR(job.solve().last("all.temperature"), varying ? 1.5 : 3, 1e-7);
    }
}

const std::string kPlate = R"(
  &model    space = 'plane' /
  &block    name = 'b', element = 'quad4', divisions = 6, 5, box = 0, 1, 0, 1, grading = 3, 1 /
  &output   frames = 1 /
  &history  name = 'all', quantities = 'temperature' /
)";

TEST(Heat, EveryIntegratorBalancesWhatAFixedTemperaturePutsIn) {
  for (const std::string how :
       {"dt = 0.05 /", "dt = 0.05, alpha = 0.5, mass = 'consistent' /",
        "dt = 0.05, integrator = 'ebe_one_pass' /", "dt = 0.05, integrator = 'ebe_two_pass', alpha = 0.5 /",
        "/ &section integration = 'explicit' /",
        "dt = 0.01, alpha = 0.5 / &section integration = 'auto' /"}) {
    SCOPED_TRACE(how);
    const Job job(kPlate + R"(
      &material    conductivity = 1, specific_heat = 1, density = 1 /
      &fix         set = 'b.xmin', dofs = 'temperature', value = 5, time = 't', during = 'warm' /
      &heat_source value = 2, during = 'warm' /
      &history     name = 'wall', set = 'b.xmin', quantities = 'heat_flow' /
      &analysis    name = 'warm', type = 'heat', duration = 0.2, )" +
                  how);
    const std::vector<double> flow = job.solve().history("wall.heat_flow"), time = job.history("time");
    double supplied = 2 * 0.2;
    for (std::size_t step = 1; step < time.size(); ++step)
      supplied += flow[step] * (time[step] - time[step - 1]);
    const Model model = job.model();
    const std::vector<double> last = temperatures(job);
    double stored = 0;
    for (const ElementBlock& block : model.blocks)
      for (Index element = 0; element < block.size(); ++element) {
        const auto nodes = block.nodes_of(element);
        const double area = 0.2 * (model.position(nodes[2])[0] - model.position(nodes[0])[0]);
        for (const Index node : nodes) stored += area * last[node] / 4;
      }
    EXPECT_NEAR(stored, supplied, 1e-8);
  }
}

TEST(Heat, LatentHeatIsNotSteppedOver) {
  const Job job(kPlate + R"(
    &function    name = 'melt', table = 0, 2, 99, 2, 100, 302, 101, 2 /
    &material    conductivity = 1, specific_heat = 'melt(temperature)', density = 1 /
    &heat_source value = 700 /
    &analysis    type = 'heat', dt = 1, steps = 1 /)");
  EXPECT_NEAR(job.solve().last("all.temperature"), (700 - 300) / 2.0, 1e-3);
}

TEST(Heat, AConductivityThatVariesFollowsKirchhoffsTransform) {
  const Job job(R"(
    &block    name = 'b', element = 'hex8', divisions = 10, 1, 1, box = 0, 1, 0, 1, 0, 1 /
    &material conductivity = '1 + 0.08*temperature' /
    &fix      set = 'b.xmin', dofs = 'temperature' /
    &fix      set = 'b.xmax', dofs = 'temperature', value = 100 /
    &analysis type = 'heat' /
    &history  name = 'middle', near = 0.5, 0, 0, quantities = 'temperature' /)");
  const double exact = (std::sqrt(1 + 0.16 * 250) - 1) / 0.08;  // T + 0.04 T^2 is linear in x
  EXPECT_NEAR(job.solve().last("middle.temperature"), exact, 1e-4);
  EXPECT_LE(job.summary("stages.0.newton_iterations"), 8);
  EXPECT_NEAR(job.solve("--set solver.method=pcg").last("middle.temperature"), exact, 1e-3);
}

TEST(Heat, AConductivityNeedNotExistAtZero) {
  const Solved job(kPlate + R"(
    &material conductivity = '100/temperature' /
    &fix      set = 'b.ymin', dofs = 'temperature', value = 300 /
    &fix      set = 'b.ymax', dofs = 'temperature', value = 1200 /
    &history  name = 'inside', near = 0, 0.4, quantities = 'temperature' /
    &solver   preconditioner = 'multilevel' /
    &analysis type = 'heat' /)");
  EXPECT_CLOSE(job.last("inside.temperature"), 300 * std::pow(4, 0.4), 1e-4);
}

TEST(Heat, RadiationAloneSetsTheLevelFromAColdStart) {
  const Job job(kPlate + R"(
    &material  conductivity = 200 /
    &flux      set = 'b.xmin', value = 1360 /
    &radiation set = 'b.xmax', emissivity = 0.5, ambient = 0, stefan_boltzmann = 5.67e-8 /
    &history   name = 'cold', set = 'b.xmax', quantities = 'temperature' /
    &analysis  type = 'heat' /)");
  EXPECT_NEAR(job.solve().last("cold.temperature"), std::pow(1360 / (0.5 * 5.67e-8), 0.25), 1e-3);
}

TEST(Heat, AHugeFilmCoefficientActsAsAFixedTemperature) {
  const Job job(kPlate + R"(
    &material   conductivity = 2 /
    &flux       set = 'b.xmin', value = 6 /
    &convection set = 'b.xmax', coefficient = 1e10, ambient = 500 /
    &history    name = 'hot', set = 'b.xmin', quantities = 'temperature' /
    &solver     preconditioner = 'jacobi' /
    &analysis   type = 'heat' /)");
  EXPECT_NEAR(job.solve().last("hot.temperature"), 503, 1e-4);
}

TEST(Heat, ExplicitAndAutoElementsFollowADecayingMode) {
  for (const std::string how : {"/ &section integration = 'explicit' /", "/ &section integration = 'auto' /",
                                "dt = 2e-4 / &section integration = 'auto' /", "dt = 2e-5, alpha = 0 /"}) {
    SCOPED_TRACE(how);
    const Job job(R"(
      &model    space = 'plane' /
      &block    name = 'b', element = 'quad4', divisions = 40, 1, box = 0, 1, 0, 1, grading = 6, 1 /
      &material conductivity = 1, specific_heat = 1, density = 1 /
      &initial  temperature = 'cos(pi*x)' /
      &output   frames = 1 /
      &history  name = 'end', set = 'b.xmin', quantities = 'temperature' /
      &analysis type = 'heat', duration = 0.02, )" +
                  how);
    EXPECT_NEAR(job.solve().last("end.temperature"), std::exp(-pi * pi * 0.02), 1e-3);
    if (!how.starts_with("dt = 2e-4")) continue;
    const std::vector<double> flags = job.frame().find("explicit")->values;
    EXPECT_THAT(flags, testing::AllOf(testing::Contains(0), testing::Contains(1)));
  }
}

TEST(Heat, TheExplicitStepFollowsPropertiesThatChange) {
  const std::string deck = kPlate + R"(
    &material   conductivity = '1 + 0.2*temperature', specific_heat = '2 - 0.01*temperature', density = 1 /
    &convection set = 'b.xmin', coefficient = 50, ambient = 100 /
    &analysis   type = 'heat', duration = 0.2, )";
  const Job chosen(deck + "/ &section integration = 'explicit' /"),
      implicit(deck + "steps = 100, alpha = 0.5 /");
  EXPECT_LT(distance(temperatures(chosen.solve()), temperatures(implicit.solve())), 1);
}

TEST(Heat, AnUnstableStepIsStopped) {
  const Job job(kPlate + R"(
    &material conductivity = 1, specific_heat = 1, density = 1 /
    &flux     set = 'b.xmin', value = 1 /
    &analysis type = 'heat', dt = 0.02, steps = 20, alpha = 0.25 /)");
  const Outcome outcome = job.run();
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("has become unstable"));
}

TEST(ElementByElementIntegrators, AreStableAtAnyStep) {
  for (const char* integrator : {"ebe_one_pass", "ebe_two_pass"})
    for (const double alpha : {0.5, 1.0})
      for (const double dt : {1e-2, 1.0, 1e6}) {
        const Job job(fmt::format(R"(
          &model    space = '1d' /
          &block    name = 'b', element = 'bar2', divisions = 12, box = 0, 1 /
          &material conductivity = '1 + 99*x', specific_heat = 1, density = 1 /
          &section  area = 1 /
          &initial  temperature = 'sin(40*x*x)' /
          &fix      set = 'b.xmin', dofs = 'temperature' /
          &analysis type = 'heat', dt = {}, steps = 6, integrator = '{}', alpha = {} /)",
                                  dt, integrator, alpha));
        const Model model = job.solve().model();
        double last = HUGE_VAL;
        for (int frame = 0; frame <= 6; ++frame) {
          const std::vector<double> field = temperatures(job, frame);
          double energy = 0;
          for (Index node = 0; node < model.node_count(); ++node)
            energy += (model.position(node)[0] > 0.99 ? 0.5 : 1) * field[node] * field[node];
          EXPECT_LE(energy, last * (1 + 1e-9)) << integrator << ", alpha " << alpha << ", dt " << dt;
          last = energy;
        }
      }
}

TEST(ElementByElementIntegrators, AreOfFirstAndSecondOrder) {
  for (const char* conductivity : {"0.1", "0.1 + 0.05*temperature"}) {
    const auto answer = [&](const char* integrator, int steps) {
      const Job job(kPlate + fmt::format(R"(
        &material    conductivity = '{}', specific_heat = 1, density = 1 /
        &initial     temperature = 'x*(1 + y)' /
        &fix         set = 'b.xmin', dofs = 'temperature', value = 1, time = 'sin(3*t)' /
        &heat_source value = '4*y', time = 'cos(2*t)' /
        &convection  set = 'b.xmax', coefficient = 0.5, ambient = 3 /
        &newton      tolerance = 1e-10 /
        &analysis    type = 'heat', duration = 0.4, steps = {}, integrator = '{}', alpha = 0.5 /)",
                                         conductivity, steps, integrator));
      return temperatures(job.solve());
    };
    const std::vector<double> exact = answer("trapezoidal", 600);
    const auto order = [&](const char* integrator) {
      return std::log2(distance(answer(integrator, 40), exact) / distance(answer(integrator, 80), exact));
    };
    EXPECT_NEAR(order("ebe_one_pass"), 1, 0.15) << conductivity;
    EXPECT_NEAR(order("ebe_two_pass"), 2, 0.15) << conductivity;
    EXPECT_NEAR(order("trapezoidal"), 2, 0.15) << conductivity;
  }
}

// Timoshenko and Goodier's long tube with a steady flow of heat through its wall, in plane strain.
TEST(ThermalStress, AHeatedCylinderMatchesItsClosedForm) {
  const Job job(R"(
    &model    space = 'axisymmetric', reference = 20 /
    &block    name = 'b', element = 'quad8', divisions = 24, 1, box = 1, 2, 0, 0.1, grading = 2, 1 /
    &material conductivity = 40, young = 2e5, poisson = 0.3, expansion = 1e-5 /
    &fix      set = 'b.xmin', dofs = 'temperature', value = 120 /
    &fix      set = 'b.xmax', dofs = 'temperature', value = 20 /
    &fix      dofs = 'y' /
    &analysis type = 'heat' /
    &analysis type = 'static' /
    &history  name = 'inner', set = 'b.xmin', quantities = 'szz', 'syy', 'heat_flow' /
    &history  name = 'outer', set = 'b.xmax', quantities = 'szz' /)");
  const double log_ratio = std::log(2.0), scale = 2e5 * 1e-5 * 100 / (2 * 0.7 * log_ratio);
  const double inner = scale * (1 - 8.0 / 3 * log_ratio);
  EXPECT_NEAR(job.solve().last("inner.szz"), inner, 0.2);
  EXPECT_NEAR(job.last("inner.syy"), 0.3 * inner - 200, 0.2);
  EXPECT_NEAR(job.last("outer.szz"), scale * (1 - 2.0 / 3 * log_ratio), 0.2);
  EXPECT_NEAR(job.last("inner.heat_flow"), 2 * pi * 40 * 0.1 * 100 / log_ratio, 1e-3);
}

TEST(ThermalStress, HeatAndMechanicalStagesTakeTurns) {
  const Job job(R"(
    &model       space = '1d', reference = 10 /
    &block       name = 'b', element = 'bar2', divisions = 4, box = 0, 1 /
    &material    conductivity = 1, specific_heat = 1, density = 1, young = 1000, expansion = 1e-3, yield = 50 /
    &section     area = 1 /
    &initial     temperature = 10 /
    &fix         set = 'b.xmin' /
    &fix         set = 'b.xmax', value = -0.01 /
    &heat_source value = 70, during = 'warm' /
    &heat_source value = -35, during = 'cool' /
    &analysis    type = 'static' /
    &analysis    name = 'warm', type = 'heat', dt = 1, steps = 1 /
    &analysis    type = 'static', steps = 2 /
    &analysis    name = 'cool', type = 'heat', dt = 2, steps = 1 /
    &analysis    type = 'static' /
    &history     name = 'b', quantities = 'sxx', 'temperature' /)");
  // Squeezed by 10 and heated by 70, the bar yields by 30, and is left in tension when it has cooled.
  const auto near = testing::DoubleNear(1e-5);
  EXPECT_THAT(job.solve().history("b.sxx"), testing::Pointwise(near, {0, -10, -10, -45, -50, -50, 20}));
  EXPECT_THAT(job.history("b.temperature"), testing::Pointwise(near, {10, 10, 80, 80, 80, 10, 10}));
}

TEST(ThermalStress, AQuenchedSkinYieldsInTension) {
  const Solved job(Solved::Example{"quench", ""});
  EXPECT_GT(job.last("core.temperature"), 550);
  EXPECT_LT(job.last("skin.temperature"), 300);
  EXPECT_GT(job.last("skin.syy"), 450e6);
  EXPECT_GT(job.last("skin.plastic_strain"), 0);
  EXPECT_LT(job.last("core.syy"), 0);
}

TEST(Heat, AnInsulatedStructureWarmsAfterThePulseHasPassed) {
  const Solved job(Solved::Example{"insulated_structure", ""});
  EXPECT_CLOSE(job.max("surface.temperature"), 20 + 6e4 / 50, 0.1);
  EXPECT_GT(job.max("cap.temperature") - 20, 2 * (job.at("cap.temperature", 400) - 20));
}

TEST(Heat, BadDecksAreRefusedWithTheCure) {
  const std::string material = "&material conductivity = 1, density = 1, specific_heat = ";
  const std::string radiation = "&radiation emissivity = 1, ambient = 300, stefan_boltzmann = 5.67e-8 /";
  const std::vector<std::pair<std::string, std::string>> cases{
      {"1 / &flux set = 'b.xmin', value = 1 / &analysis type = 'heat' /",
       "nothing sets the temperature level"},
      {"1 / &section integration = 'explicit' / &analysis type = 'heat', dt = 1, steps = 2 /",
       "critical step"},
      {"'1 + temperature' / &analysis type = 'heat', dt = 1, steps = 2, integrator = 'ebe_one_pass' /",
       "does not vary with temperature"},
      {"1 / &initial temperature = -5 / &analysis type = 'heat' /" + radiation, "below absolute zero"},
      {"1 / &analysis type = 'heat', dt = 1, steps = 2, steady_tolerance = 1 /", "for a flow stage"}};
  for (const auto& [deck, message] : cases) {
    const Outcome outcome = Job(kPlate + material + deck).cinput();
    EXPECT_EQ(outcome.status, 2) << deck;
    EXPECT_THAT(outcome.err, HasSubstr(message));
  }
}

TEST(Heat, AStateThatCannotExistFailsTheRun) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"&material conductivity = '1 - temperature' / &fix set = 'b.xmax', dofs = 'temperature' / "
       "&flux set = 'b.xmin', value = 2 /",
       "did not converge"},
      {"&material conductivity = 1 / &flux set = 'b.xmin', value = -1000 / "
       "&radiation set = 'b.xmax', emissivity = 1, ambient = 300, stefan_boltzmann = 5.67e-8 /",
       "did not converge"},
      {"&material conductivity = 1 / &convection coefficient = 1, ambient = 5, time = '-t' /",
       "not be negative"}};
  for (const auto& [deck, message] : cases) {
    const Outcome outcome = Job(kPlate + deck + "&analysis type = 'heat' /").run();
    EXPECT_EQ(outcome.status, 1) << deck;
    EXPECT_THAT(outcome.err, HasSubstr(message));
  }
}

}  // namespace
}  // namespace fem::test
