#include <fmt/core.h>

#include <algorithm>

#include "continuum/core/failure.hpp"
#include "continuum/integrators/first_order_stepper.hpp"

namespace fem::continuum {

namespace {

IdealGas<double> gas_of(const Model& model) {
  return {model.materials[model.sections[model.blocks.front().section].material].gamma};
}

GasState<double> initial_state(const Model& model, std::size_t node, const GasUnits& units) {
  const InitialState& given = model.initial;
  const auto velocity = [&](int axis) {
    return given.velocity.empty() ? 0 : given.velocity[2 * node + axis] / units.speed;
  };
  return gas_of(model).state(given.density[node] / units.density, velocity(0), velocity(1),
                             given.pressure[node] / units.pressure());
}

/// Powers of two near the initial state's, so that no conversion rounds.
GasUnits units_of(const Model& model) {
  const auto mean = [&](int k) {
    const std::size_t nodes = model.node_ids.size();
    return ranks::mesh.sum(nodes, [&](std::size_t node) { return initial_state(model, node, {})[k]; }) /
           model.whole_node_count();
  };
  const auto rounded = [](double value) { return std::ldexp(1.0, std::ilogb(value)); };
  return {rounded(mean(0)), rounded(std::sqrt(mean(3) / mean(0)))};
}

class FlowStepper final : public FirstOrderStepper {
 public:
  FlowStepper(const StageContext& context, Solution& solution)
      : FirstOrderStepper(context, solution, solution.gas.state, units_of(context.model)),
        gas_(gas_of(model_)) {
    for (int axis = 0; axis < 2; ++axis) {
      double low = HUGE_VAL, high = -HUGE_VAL;
      for (Index node = 0; node < model_.node_count(); ++node) {
        low = std::min(low, model_.position(node)[axis]);
        high = std::max(high, model_.position(node)[axis]);
      }
      crossing_time_ = std::max(crossing_time_, (ranks::max(high) - ranks::min(low)) / units_.speed);
    }
  }

  void begin() override {
    if (field_.empty())
      for (std::size_t node = 0; node < model_.node_ids.size(); ++node)
        for (const double value : initial_state(model_, node, units_)) field_.push_back(value);
    build();
    // A step that changes nothing gives the first shock viscosity.
    balance_->body().add_stepwise(field_, field_, {.tangent = {}, .factor = 0, .second_force = {}}, {});
    balance_->body().commit();
    show();
  }

  StepReport advance(const Interval& interval) override {
    predict(interval.end);
    const StepReport report = correct(interval);
    if (!report.converged() && interval.retry) {
      // Ahead of a blast no step is short enough for a scheme that undershoots at all.
      balance_->body().add_stepwise(field_, {}, {}, {});
      balance_->body().commit();
    }
    if (!report.converged()) return report;
    const Vector& trial = balance_->trial;
    const double change = ranks::mesh.sum(
        trial.size(), [&](std::size_t i) { return (trial[i] - field_[i]) * (trial[i] - field_[i]); });
    unsteadiness_ = std::sqrt(change) / ranks::mesh.norm(trial) * std::max(1.0, crossing_time_ / interval.dt);
    commit();
    show();
    return report;
  }

  bool is_steady() const override {
    return context_.stage().steady && unsteadiness_ <= context_.stage().steady_tolerance;
  }

  void check_outcome() const override {
    if (!context_.stage().steady || is_steady()) return;
    throw AnalysisFailure(fmt::format(
        "the flow is not steady by the stage's end: it changes by {:.2g}, against steady_tolerance = {:g}. "
        "Give it more or longer steps. Some flows never settle: follow those without 'steady'.",
        unsteadiness_, context_.stage().steady_tolerance));
  }

  void exchange(Archive& archive) override {
    FirstOrderStepper::exchange(archive);
    if (archive.reading()) show();
  }

  ResultSource results() const override { return {}; }
  std::map<std::string, double> figures() const override { return {{"unsteadiness", unsteadiness_}}; }
  std::string likely_cause() const override {
    return "The likely cause is a near vacuum, a violent start, or gas that enters through a free outflow. "
           "Check that each boundary has its &wall or &far_field, start more gently, or use mass = 'lumped'.";
  }

 private:
  /// Sets the fields that output reads.
  void show() {
    GasFields& out = solution_.gas;
    const std::size_t nodes = model_.node_ids.size();
    for (Vector* field : {&out.density, &out.pressure, &out.mach}) field->resize(nodes);
    Vector& velocity = solution_.motion.v;
    velocity.resize(2 * nodes);
    for_each_index(nodes, [&](std::size_t node) {
      GasState<double> u;
      std::copy_n(&field_[kGasComponents * node], kGasComponents, u.begin());
      out.density[node] = units_.density * u[0];
      out.pressure[node] = units_.pressure() * gas_.pressure(u);
      out.mach[node] = IdealGas<double>::speed(u) / gas_.sound_speed(u);
      velocity[2 * node] = units_.speed * u[1] / u[0];
      velocity[2 * node + 1] = units_.speed * u[2] / u[0];
    });
    out.pressure_coefficient.clear();
    for (const Load& load : model_.loads) {
      if (load.kind != LoadKind::far_field ||
          !std::ranges::binary_search(load.timing.stages, context_.index) ||
          !std::ranges::all_of(load.formulas, &Formula::is_constant))
        continue;
      const auto given = [&](int k) { return load.formulas.at(k).constant; };
      const double dynamic = 0.5 * given(0) * (given(1) * given(1) + given(2) * given(2));
      if (dynamic == 0) continue;
      for (const double pressure : out.pressure)
        out.pressure_coefficient.push_back((pressure - given(3)) / dynamic);
      return;
    }
  }

  IdealGas<double> gas_;
  double crossing_time_ = 0;  ///< about that of sound, across the model
  /// The state's relative change in the last step or, if that is shorter, in a crossing time at its rate.
  double unsteadiness_ = HUGE_VAL;
};

}  // namespace

std::unique_ptr<Stepper> make_flow_stepper(const StageContext& context, Solution& solution) {
  return std::make_unique<FlowStepper>(context, solution);
}

}  // namespace fem::continuum
