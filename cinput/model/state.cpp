#include "cinput/model/draft.hpp"

// Point masses and the initial state: fields that groups lay over the nodes and elements.

namespace fem::cinput {
namespace {

enum class Overlap { replace, add };

void lay_field(Draft& draft, const Entry& entry, std::string_view key, int components,
               std::vector<double>& field, Overlap overlap = Overlap::replace) {
  field.resize(draft.mesh.points.size() * components);
  const auto put = [&](std::size_t node, int component, double value) {
    double& target = field[node * components + component];
    target = overlap == Overlap::add ? target + value : value;
  };
  if (entry.nodal) {
    for (std::size_t i = 0; i < entry.nodal->nodes.size(); ++i) {
      const Index node = draft.sets->node_with_id(entry.nodal->nodes[i]);
      if (node >= 0) put(node, entry.nodal->component, entry.nodal->values[i]);
    }
    return;
  }
  if (entry.keys().find(key)->most > 1) draft.vector_of(entry, key);
  for (int component = 0; component < components; ++component) {
    if (entry.is_null(key, component)) continue;
    const SpatialValue value(draft, entry, key, component);
    for (const Index node : draft.sets->nodes(entry)) put(node, component, value(draft.mesh.points[node]));
  }
}

void read_stress(Draft& draft, const Entry& entry) {
  const Space space = draft.model.space;
  InitialStress stress{draft.sets->elements(entry), {}};
  if (entry.count("stress") < std::array<std::size_t, 3>{1, 4, 6}[draft.model.dimension() - 1] &&
      !entry.is_indexed("stress") && is_solid(draft.mesh.types[stress.elements[0]])) {
    draft.diagnostics.warn(entry.place("stress"),
                           "'stress' has {} values, of xx, yy, zz, xy, yz, xz in this order; the rest are 0.",
                           entry.count("stress"));
  }
  for (std::size_t i = 0; i < 6; ++i) {
    stress.components.push_back(entry.formula("stress", 0, i));
    const bool absent = (space == Space::one_d && i > 0) || (space != Space::three_d && i > 3) ||
                        (space == Space::plane_stress && i == 2);
    if (absent && stress.components.back() != Formula{})
      fail(entry.place("stress", i), "this space has no stress {}. The order is xx, yy, zz, xy, yz, xz.",
           std::array{"xx", "yy", "zz", "xy", "yz", "xz"}[i]);
    const SpatialValue value(draft, entry, "stress", i);
    for (std::size_t member = 0; !value.is_constant() && member < stress.elements.size(); ++member) {
      const Cell cell(draft.mesh, stress.elements[member]);
      const ShapeTable& table = shape_table(cell.shape(), Rule::full);
      for (int q = 0; q < table.points; ++q) value(cell.position(table, q));
    }
  }
  draft.model.initial.stresses.push_back(std::move(stress));
}

void read_initial(Draft& draft, const Entry& entry) {
  if (!draft.has_stages) throw Skipped();
  const std::vector<Stage>& stages = draft.model.stages;
  const auto first = std::find_if(stages.begin(), stages.end(), [](const Stage& stage) {
    return stage.is_mechanical() && stage.type != StageType::modal;
  });
  const bool flow = draft.any_stage(StageType::flow);
  const auto takes = [&](std::string_view key, bool effective, std::string_view reason) {
    if (entry.has(key) && !effective)
      draft.diagnostics.warn(entry.place(key), "the initial {} has no effect and is left out: {}.", key,
                             reason);
    return entry.has(key) && effective;
  };
  InitialState& state = draft.model.initial;
  const int axes = draft.model.dimension();
  if (takes("displacement", draft.any_mechanical_stage(), "no stage is mechanical"))
    lay_field(draft, entry, "displacement", axes, state.displacement);
  if (takes("velocity", flow || (first != stages.end() && first->type == StageType::dynamic),
            "the first mechanical stage is not dynamic"))
    lay_field(draft, entry, "velocity", axes, state.velocity);
  if (takes("temperature", draft.any_stage(StageType::heat),
            "there is no heat stage (&temperature gives thermal strain)"))
    lay_field(draft, entry, "temperature", 1, state.temperature);
  if (takes("density", flow, "it is for flow")) lay_field(draft, entry, "density", 1, state.density);
  if (takes("pressure", flow, "it is for flow")) lay_field(draft, entry, "pressure", 1, state.pressure);
  if (takes("stress", draft.any_mechanical_stage(), "no stage is mechanical")) read_stress(draft, entry);
}

void check_flow_state(Draft& draft) {
  InitialState& state = draft.model.initial;
  const std::vector<const Entry*> streams = draft.deck.all("far_field");
  if (draft.deck.all("initial").empty() && !streams.empty()) {
    draft.diagnostics.note(streams[0]->place(), "without &initial, the flow starts as this free stream.");
    const Entry& stream = *streams[0];
    const SpatialValue density(draft, stream, "density"), pressure(draft, stream, "pressure");
    const SpatialValue vx(draft, stream, "velocity", 0), vy(draft, stream, "velocity", 1);
    for (const Point& at : draft.mesh.points) {
      state.density.push_back(density(at));
      state.pressure.push_back(pressure(at));
      state.velocity.insert(state.velocity.end(), {vx(at), vy(at)});
    }
  }
  state.velocity.resize(2 * draft.mesh.points.size());
  for (Index node = 0; node < draft.mesh.node_count(); ++node) {
    if (state.density.empty() || state.pressure.empty() ||
        !(state.density[node] > 0 && state.pressure[node] > 0)) {
      fail(draft.stage_entries[0]->place(),
           "a flow needs an initial density and pressure, and node {} lacks one. Give both in &initial.",
           draft.mesh.node_ids[node]);
    }
  }
}

}  // namespace

void read_masses(Draft& draft) {
  draft.for_each("mass", [&](const Entry& entry) {
    lay_field(draft, entry, "value", 1, draft.model.point_masses, Overlap::add);
  });
}

void read_initial_state(Draft& draft) {
  draft.for_each("initial", [&](const Entry& entry) { read_initial(draft, entry); });
  if (draft.any_stage(StageType::flow) && !draft.diagnostics.failed())
    draft.diagnostics.attempt(nullptr, [&] { check_flow_state(draft); });
}

}  // namespace fem::cinput
