#include "cinput/model/draft.hpp"

namespace fem::cinput {
namespace {

bool is_of_whole_model(const std::string& quantity) {
  return quantity.ends_with("_energy") || quantity.ends_with("_work");
}

void check_quantity(const Draft& draft, const std::string& quantity, Place place) {
  const int dimension = draft.model.dimension();
  const bool component = quantity.size() == 2 || quantity.ends_with("_absolute");
  if (component && quantity[1] - 'x' >= dimension)
    fail(place, "a {}-D model has no {}. Remove it.", dimension, quantity);
  if (!draft.has_stages) return;
  const bool of_gas = quantity == "density" || quantity == "pressure" || quantity == "mach";
  bool found = draft.any_mechanical_stage() && !of_gas;
  if (draft.any_stage(StageType::flow)) found = of_gas || quantity == "vx" || quantity == "vy";
  if (quantity == "heat_flow") found = draft.any_stage(StageType::heat);
  if (quantity == "temperature")
    found = draft.any_stage(StageType::heat) || !draft.deck.all("temperature").empty();
  if (!found) fail(place, "none of the stages computes {}. Remove it.", quantity);
}

/// A slip in `near` would otherwise record some other point without a word.
void check_distance(const Draft& draft, const Entry& entry, Index node) {
  const Mesh& mesh = draft.mesh;
  const Point target{entry.number("near", 0, 0), entry.number("near", 0, 1), entry.number("near", 0, 2)};
  const Box box = box_of(mesh.points);
  if (box.holds(target, 0.05 * box.diagonal())) return;
  draft.diagnostics.warn(entry.place("near"),
                         "this point is outside the mesh. The nearest node is {}, at {}.",
                         mesh.node_ids[node], describe(mesh.points[node], draft.model.dimension()));
}

}  // namespace

void read_histories(Draft& draft) {
  std::set<std::string> columns;
  draft.for_each("history", [&](const Entry& entry) {
    History history{
        entry.text("name", entry.text("set", fmt::format("history{}", draft.model.histories.size() + 1))),
        {},
        entry.texts("quantities")};
    for (std::size_t i = 0; i < history.quantities.size(); ++i) {
      const Place place = entry.place("quantities", i);
      check_quantity(draft, history.quantities[i], place);
      const std::string column = history.name + "." + history.quantities[i];
      if (!columns.insert(column).second)
        fail(place, "the column '{}' is asked for twice. Remove one, or rename its history.", column);
    }
    const std::vector<Index>& nodes = draft.sets->nodes(entry);
    if (entry.has("near")) {
      history.nodes = {draft.sets->nearest(entry, nodes)};
      check_distance(draft, entry, history.nodes[0]);
    } else if (!std::all_of(history.quantities.begin(), history.quantities.end(), is_of_whole_model)) {
      history.nodes = nodes;
    }
    draft.model.histories.push_back(std::move(history));
  });
}

}  // namespace fem::cinput
