#include <utility>

#include "cinput/model/draft.hpp"

namespace fem::cinput {
namespace {

std::vector<int> dofs_of(const Entry& entry, int dimension) {
  if (entry.nodal) return {entry.nodal->component};
  if (!entry.has("dofs")) return all_indices(dimension);
  std::vector<int> dofs;
  for (const double choice : entry.numbers("dofs")) {
    const auto dof = static_cast<int>(choice);
    const Place place = entry.place("dofs", dofs.size());
    if (dof >= dimension && dof != kTemperatureDof)
      fail(place, "a {}-D model has no direction {}. Remove it.", dimension, "xyz"[dof]);
    if (std::find(dofs.begin(), dofs.end(), dof) != dofs.end())
      fail(place, "'dofs' has this twice. Remove one.");
    dofs.push_back(dof);
  }
  return dofs;
}

void read_members(Support& support, Draft& draft, const Entry& entry, std::size_t value_index) {
  if (!entry.nodal) {
    const SpatialValue value(draft, entry, "value", value_index);
    support.nodes = draft.sets->nodes(entry);
    for (const Index node : support.nodes) support.values.push_back(value(draft.mesh.points[node]));
    return;
  }
  for (std::size_t i = 0; i < entry.nodal->nodes.size(); ++i) {
    const Index node = draft.sets->node_with_id(entry.nodal->nodes[i]);
    if (node < 0) continue;
    support.nodes.push_back(node);
    support.values.push_back(entry.nodal->values[i]);
  }
}

void read_fix(Draft& draft, const Entry& entry) {
  const Model& model = draft.model;
  const std::vector<int> dofs = dofs_of(entry, model.dimension());
  const std::size_t count = entry.count("value");
  const bool shared = count <= 1 && !entry.is_indexed("value");
  if (count > dofs.size() || (!shared && count < dofs.size() && !entry.is_indexed("value"))) {
    fail(entry.place("value"), "there are {} values for {} dofs. Give one for all, or one for each.", count,
         dofs.size());
  }
  std::vector<Support> supports(dofs.size());
  for (std::size_t i = 0; i < dofs.size(); ++i) read_members(supports[i], draft, entry, shared ? 0 : i);
  const auto affects = [&](int dof, Index stage) {
    return dof == kTemperatureDof ? model.stages[stage].type == StageType::heat
                                  : model.stages[stage].is_mechanical();
  };
  const Timing timing = draft.timing_of(entry, [&](Index stage) {
    return std::any_of(dofs.begin(), dofs.end(), [&](int dof) { return affects(dof, stage); });
  });
  if (entry.has("time") && !entry.has("value") && !entry.nodal)
    fail(entry.place("time"), "'time' multiplies 'value', which is 0 by default. Give a 'value', such as 1.");
  for (std::size_t i = 0; i < dofs.size(); ++i) {
    Support& support = supports[i];
    support.label = Draft::label_of(entry);
    support.dof = dofs[i];
    support.absolute = entry.flag("absolute", false);
    support.timing = timing;
    std::erase_if(support.timing.stages, [&](Index stage) { return !affects(support.dof, stage); });
    if (support.timing.stages.empty() || support.nodes.empty()) continue;
    const auto moves = [](const Stage& stage) {
      return stage.is_mechanical() && stage.type != StageType::modal;
    };
    if (support.dof != kTemperatureDof && !support.absolute &&
        std::any_of(model.stages.begin(), model.stages.begin() + support.timing.stages[0], moves)) {
      draft.diagnostics.note(
          entry.place(),
          "'{}' begins in a later stage, and moves its nodes by its value from where they then are.",
          support.label);
    }
    draft.model.supports.push_back(std::move(support));
    draft.support_entries.push_back(&entry);
  }
}

/// Finds two supports that ask different things of one unknown in one stage.
class ConflictSearch {
 public:
  explicit ConflictSearch(const Draft& draft) : draft_(draft), supports_(draft.model.supports) {
    for (const Support& support : supports_) {
      double greatest = 0;
      for (const double value : support.values) greatest = std::max(greatest, std::abs(value));
      tolerances_.push_back(1e-9 * greatest);
    }
  }

  void search(Index stage, int dof) {
    holders_.clear();
    for (Index index = 0; index < std::ssize(supports_); ++index) {
      const Support& support = supports_[index];
      if (support.dof != dof ||
          !std::binary_search(support.timing.stages.begin(), support.timing.stages.end(), stage))
        continue;
      holders_.resize(draft_.mesh.node_count());
      draft_.diagnostics.attempt(draft_.support_entries[index]->place(), [&] { claim(index); });
    }
  }

 private:
  struct Holder {
    Index support = -1;
    double value = 0;
  };

  void claim(Index index) {
    const Support& support = supports_[index];
    for (std::size_t i = 0; i < support.nodes.size(); ++i) {
      const Holder other = std::exchange(holders_[support.nodes[i]], {index, support.values[i]});
      if (other.support < 0) continue;
      const Support& earlier = supports_[other.support];
      const double tolerance = std::max(tolerances_[index], tolerances_[other.support]);
      const bool equal = std::abs(other.value - support.values[i]) <= tolerance;
      const bool in_step = earlier.timing.time == support.timing.time &&
                           earlier.timing.stages[0] == support.timing.stages[0] &&
                           (earlier.absolute == support.absolute || support.timing.stages[0] == 0);
      if (equal && (in_step || std::abs(other.value) <= tolerance)) continue;
      fail(nullptr,
           "supports conflict: {} of node {} is held at {:g} here, and at {:g}{} by '{}' ({}). Make them "
           "agree, or keep their sets or stages apart.",
           support.dof == kTemperatureDof ? "the temperature" : std::string(1, "xyz"[support.dof]),
           draft_.mesh.node_ids[support.nodes[i]], support.values[i], other.value,
           equal ? " with another timing" : "", earlier.label,
           draft_.diagnostics.line_of(draft_.support_entries[other.support]->place()));
    }
  }

  const Draft& draft_;
  const std::vector<Support>& supports_;
  std::vector<double> tolerances_;
  std::vector<Holder> holders_;
};

}  // namespace

void read_supports(Draft& draft) {
  draft.for_each("fix", [&](const Entry& entry) { read_fix(draft, entry); });
  ConflictSearch conflicts(draft);
  for (Index stage = 0; stage < std::ssize(draft.model.stages); ++stage) {
    for (int dof = 0; dof <= kTemperatureDof; ++dof) conflicts.search(stage, dof);
  }
}

}  // namespace fem::cinput
