#include "continuum/operators/supports.hpp"

#include <algorithm>

#include "continuum/core/halo.hpp"

namespace fem::continuum {

Supports::Supports(const Model& model, Index stage, std::vector<Vector>& origins)
    : model_(model),
      origins_(origins),
      components_(model.components(model.stages[stage])),
      first_stage_(!previous_stage(model, stage)),
      free_(static_cast<std::size_t>(model.node_count()) * components_, 1) {
  origins_.resize(model.supports.size());
  for (Index index = 0; index < std::ssize(model.supports); ++index) {
    const Support& support = model.supports[index];
    const bool thermal = support.dof == kTemperatureDof;
    Schedule schedule(model, stage, support.timing, support.label);
    if (thermal == model.stages[stage].is_mechanical() || !schedule.acts()) continue;
    Index since = stage;
    for (auto earlier = previous_stage(model, since);
         earlier && std::ranges::binary_search(support.timing.stages, *earlier);
         earlier = previous_stage(model, since))
      since = *earlier;
    const bool absolute = support.absolute || thermal;
    const bool moves =
        absolute || ranks::any(std::ranges::any_of(support.values, [](double value) { return value != 0; }));
    active_.push_back({index, std::move(schedule), absolute, since, moves});
    for (std::size_t member = 0; member < support.nodes.size(); ++member) free_[unknown(support, member)] = 0;
  }
  // Where supports overlap, the one that has held the node longest has the last word.
  std::ranges::stable_sort(active_, std::greater{}, &Active::since);
  if (model.stages[stage].type == StageType::heat) hold_insulated_nodes();
  for (std::size_t i = 0; i < free_.size(); ++i)
    if (free_[i] == 0) held_.push_back(i);
}

void Supports::hold_insulated_nodes() {
  std::vector<std::uint8_t> conducts(free_.size());
  for (const ElementBlock& block : model_.blocks)
    if (block.type != ElementType::spring && block.type != ElementType::dashpot)
      for (const Index node : block.nodes) conducts[node] = 1;
  ranks::mesh.refresh(conducts);
  for (std::size_t node = 0; node < free_.size(); ++node) free_[node] &= conducts[node];
}

std::size_t Supports::unknown(const Support& support, std::size_t member) const {
  return static_cast<std::size_t>(support.nodes[member]) * components_ +
         (support.dof == kTemperatureDof ? 0 : support.dof);
}

void Supports::begin(ConstView u) {
  for (const Active& active : active_) {
    if (active.schedule.acted()) continue;
    const Support& support = model_.supports[active.index];
    Vector& origin = origins_[active.index];
    origin.assign(support.nodes.size(), 0.0);
    if (first_stage_ && !active.absolute) continue;
    for (std::size_t member = 0; member < origin.size(); ++member)
      origin[member] = u[unknown(support, member)];
  }
}

void Supports::impose(double stage_time, View u) const {
  for (const Active& active : active_) {
    const Support& support = model_.supports[active.index];
    const Vector& origin = origins_[active.index];
    const double factor = active.schedule.factor(stage_time);
    double kept = 1;
    if (active.absolute) kept = active.schedule.has_time() ? 0 : 1 - factor;
    for (std::size_t member = 0; member < support.nodes.size(); ++member)
      u[unknown(support, member)] = kept * origin[member] + factor * support.values[member];
  }
}

void Supports::impose_rates(double stage_time, double dt, View velocity, View acceleration) const {
  for (const Active& active : active_) {
    const Support& support = model_.supports[active.index];
    const Schedule::Rates rates = active.schedule.rates(stage_time, dt);
    for (std::size_t member = 0; member < support.nodes.size(); ++member) {
      if (!velocity.empty()) velocity[unknown(support, member)] = rates.first * support.values[member];
      if (!acceleration.empty())
        acceleration[unknown(support, member)] = rates.second * support.values[member];
    }
  }
}

void Supports::append_levels(double stage_time, Vector& levels) const {
  for (const Active& active : active_)
    if (active.moves) levels.push_back(active.schedule.factor(stage_time));
}

}  // namespace fem::continuum
