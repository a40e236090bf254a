#pragma once

#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "cinput/inp/cards.hpp"
#include "cinput/mesh/import.hpp"
#include "common/model.hpp"

namespace fem::cinput::inp {

/// What the name of an element type says.
struct ElementKind {
  enum class Family { solid, bar, spring, dashpot, mass };
  std::string name;
  Family family = Family::solid;
  Shape shape = Shape::point;
  int nodes = 1;               ///< in the file
  std::optional<Space> space;  ///< none for those that suit any
  Formulation formulation = Formulation::full;
  bool directed = false;  ///< a spring or dashpot that acts along an axis
};

/// An instance of a part, or the deck's top level. Its names get the prefix and its ids the offsets.
struct Scope {
  std::string prefix;
  const Card* instance = nullptr;
  std::optional<Id> node_offset, element_offset;
};

struct PlacedCard {
  const Card* card;
  Scope* scope;
};

/// The deck's mesh with its parts laid out as instances. Nodes and elements are known by their index in
/// `file`.
class Assembly {
 public:
  Assembly(const std::vector<Card>& cards, Diagnostics& diagnostics);

  /// Runs `work` on each card with one of these keywords, in order. A fault ends that card only.
  void for_each(std::initializer_list<std::string_view> keywords,
                const std::function<void(const Card&, Scope&)>& work);
  const std::vector<PlacedCard>& cards() const { return cards_; }

  /// What a field names: a number, INSTANCE.number or a set.
  std::vector<Index> nodes(std::string_view field, const Scope& scope) {
    return members(nodes_, field, scope);
  }
  std::vector<Index> elements(std::string_view field, const Scope& scope) {
    return members(elements_, field, scope);
  }
  std::vector<Face> surface(std::string_view field) const;
  /// The sides with this number, from 1, of some elements.
  std::vector<Face> sides(const std::vector<Index>& elements, Id number, Place place) const;

  const ElementKind& kind(Index element) const { return *kinds_[element]; }
  Index node_of(Index element, int corner) const {
    return nodes_.map->find(file.cell_nodes[file.cells[element].start + corner]);
  }
  /// Gives up on something that is missing: in silence if it may be for an earlier error.
  [[noreturn]] void missing(Place place, const std::string& message) const;

  /// Gives the file its sets and surfaces as groups.
  MeshFile finish();

  MeshFile file;
  /// Nodes added for the fixed ends of SPRING1 and DASHPOT1.
  std::vector<Id> grounds;

 private:
  /// Nodes, or elements.
  struct Numbering {
    const char* noun;
    std::optional<Id> Scope::*offset;
    std::vector<Id> ids{};
    Id greatest = 0;
    std::optional<IdMap> map{};
    std::map<std::string, std::vector<Index>> sets{};
  };

  void lay_out(const std::vector<Card>& cards);
  Id new_id(Numbering& numbering, Scope& scope, Id written);
  void read_nodes(const Card& card, Scope& scope);
  void read_elements(const Card& card, Scope& scope);
  void add_grounds();
  void read_set(const Card& card, const Scope& scope);
  void generate(Numbering& numbering, const Row& row, const Scope& scope, std::vector<Index>& set);
  void read_surface(const Card& card, const Scope& scope);
  const Scope& instance_named(const std::string& name, Place place) const;
  /// -1 for a number that nothing has, and nothing for what is not a number.
  std::optional<Index> numbered(const Numbering& numbering, std::string_view field, const Scope& scope) const;
  std::vector<Index> members(Numbering& numbering, std::string_view field, const Scope& scope);
  void spend(std::size_t members, Place place);

  Diagnostics& diagnostics_;
  std::deque<Scope> scopes_{1};
  std::vector<PlacedCard> cards_;
  Numbering nodes_{"node", &Scope::node_offset};
  Numbering elements_{"element", &Scope::element_offset};
  std::map<std::string, std::optional<ElementKind>> known_kinds_;
  std::vector<const ElementKind*> kinds_;
  std::map<std::string, std::vector<Face>> surfaces_;
  std::size_t spent_ = 0;
};

}  // namespace fem::cinput::inp
