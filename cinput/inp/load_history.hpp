#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

#include "cinput/inp/translation.hpp"

namespace fem::cinput::inp {

enum class Action {
  fix,
  force,
  temperature,
  heat_input,
  pressure,
  traction,
  flux,
  convection,
  radiation,
  body_force,
  heat_source,
  gravity,
  spin
};

/// What a later definition replaces: an action on one node, face, element or set.
struct Target {
  Action action;
  Index where;       ///< for gravity and spin, the number of a set
  int slot;          ///< a dof, a side or a direction
  Index source = 0;  ///< loads from different surfaces or sets stand side by side
  auto operator<=>(const Target&) const = default;
};

struct Amplitude {
  std::string function;
  bool total_time = false;
};

struct Definition {
  const Card* card;
  std::string_view family;  ///< the keywords whose OP=NEW removes it
  /// The magnitude first. Then a film's coefficient or an emissivity; a direction; or an axis's point and
  /// direction.
  std::array<double, 7> values{};
  const Amplitude* amplitude = nullptr;
  double delay = 0;
  Index step = 0;
};

/// Follows each load and support from step to step, and writes the stretches over which it stays as defined.
class LoadHistory {
 public:
  explicit LoadHistory(Translation& translation) : to_(translation) {}

  /// Within a step, loads add up and the rest is replaced.
  void define(const Target& target, const Definition& definition);
  /// OP=NEW: marks what this family's cards defined before the step.
  void release(std::string_view family, Index step);
  /// Ends what is marked and has not been defined again.
  void end_released(Index step);
  /// The number of a set of elements, for a Target.
  Index set_number(const std::string& name, const std::vector<Index>& elements);

  /// Whether anything pushes or moves along an axis.
  bool drives(int axis) const { return driven_[axis]; }
  /// Whether a support holds it in the last step.
  bool holds(Index node, int axis) const { return active_.contains({Action::fix, node, axis}); }
  void write();

 private:
  /// Stretches that can share one group.
  struct Batch {
    Action action;
    int slot;
    Index source;
    Index first, last;
    std::string time;
    bool frozen;
    std::array<double, 7> values;  ///< unless each node has its own
    auto operator<=>(const Batch&) const = default;
  };
  struct Members {
    Place place;
    std::vector<std::pair<Target, double>> targets;
  };

  bool goes_on(const Target& target, Index step) const;
  void check_neighbours(const Target& target, const Definition& definition);
  void check_jump(const Target& target, const Definition& definition) const;
  void end(const Target& target, const Definition& definition, Index next_step, bool at_once);
  void add_stretch(const Target& target, const Definition& definition, Batch batch);
  std::string time_of(const Definition& definition, Index last) const;
  void cancel_fading(const Target& target, const Definition& definition, Index next_step);
  std::vector<std::string> stages_of(const Batch& batch) const;
  void write_nodal(GroupWriter& group, const Batch& batch, const Members& members) const;
  void write_distributed(GroupWriter& group, const Batch& batch, const Members& members);
  void write_radiation(GroupWriter& group, const Batch& batch) const;
  MeshFile::Group members_of(const Batch& batch, const Members& members) const;

  Translation& to_;
  std::map<Target, Definition> active_;
  std::set<Target> released_;
  std::map<Batch, Members> batches_;
  std::vector<std::vector<Index>> sets_;
  std::map<std::string, Index> set_numbers_;
  /// The gravity or spin that was last put on each element.
  std::map<Action, std::vector<std::optional<Target>>> last_on_element_;
  std::array<bool, 3> driven_{};
};

}  // namespace fem::cinput::inp
