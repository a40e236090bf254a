#include <algorithm>
#include <map>

#include "cinput/inp/cards.hpp"
#include "common/spelling.hpp"

namespace fem::cinput::inp {
namespace {

enum class Role {
  mesh,
  model,
  output,   ///< takes any parameter
  skipped,  ///< cannot change the answer
};

struct Keyword {
  Role role;
  std::vector<std::string_view> parameters{};
};

// clang-format off
const std::map<std::string, Keyword>& keywords() {
  using enum Role;
  static const std::map<std::string, Keyword> table{
      {"node", {mesh, {"nset", "system"}}},
      {"element", {mesh, {"type", "elset"}}},
      {"nset", {mesh, {"nset", "elset", "generate", "instance", "internal", "unsorted"}}},
      {"elset", {mesh, {"elset", "generate", "instance", "internal", "unsorted"}}},
      {"surface", {mesh, {"name", "type", "internal"}}},
      {"part", {mesh, {"name"}}},
      {"endpart", {mesh}},
      {"assembly", {mesh, {"name"}}},
      {"endassembly", {mesh}},
      {"instance", {mesh, {"name", "part"}}},
      {"endinstance", {mesh}},
      {"heading", {model}},
      {"preprint", {output}},
      {"material", {model, {"name"}}},
      {"elastic", {model, {"type"}}},
      {"density", {model}},
      {"plastic", {model, {"hardening"}}},
      {"cyclichardening", {model}},
      {"expansion", {model, {"type", "zero"}}},
      {"conductivity", {model, {"type"}}},
      {"specificheat", {model}},
      {"damping", {model, {"alpha", "beta"}}},
      {"hyperelastic", {model, {"neohooke", "reducedpolynomial", "n"}}},
      {"solidsection", {model, {"elset", "material", "offset"}}},
      {"spring", {model, {"elset"}}},
      {"dashpot", {model, {"elset"}}},
      {"mass", {model, {"elset"}}},
      {"physicalconstants", {model, {"absolutezero", "stefanboltzmann"}}},
      {"amplitude", {model, {"name", "time", "definition"}}},
      {"initialconditions", {model, {"type"}}},
      {"step", {model, {"name", "nlgeom", "inc", "incf", "perturbation", "amplitude", "unsymm", "extrapolation"}}},
      {"endstep", {model}},
      {"static", {model, {"direct", "solver", "timereset"}}},
      {"dynamic", {model, {"direct", "solver", "alpha", "explicit"}}},
      {"frequency", {model, {"solver", "storage", "eigensolver", "normalization", "acousticcoupling", "sim"}}},
      {"heattransfer", {model, {"direct", "solver", "steadystate", "deltmx", "timereset", "end"}}},
      {"boundary", {model, {"op", "amplitude", "timedelay", "fixed", "type"}}},
      {"cload", {model, {"op", "amplitude", "timedelay"}}},
      {"dload", {model, {"op", "amplitude", "timedelay"}}},
      {"dsload", {model, {"op", "amplitude", "timedelay"}}},
      {"temperature", {model, {"op", "amplitude", "timedelay"}}},
      {"cflux", {model, {"op", "amplitude", "timedelay"}}},
      {"dflux", {model, {"op", "amplitude", "timedelay"}}},
      {"dsflux", {model, {"op", "amplitude", "timedelay"}}},
      {"film", {model, {"op", "amplitude", "timedelay"}}},
      {"sfilm", {model, {"op", "amplitude", "timedelay"}}},
      {"radiate", {model, {"op"}}},
      {"sradiate", {model, {"op"}}},
      {"nodeprint", {output}}, {"nodefile", {output}}, {"nodeoutput", {output}}, {"output", {output}},
      {"elprint", {output}}, {"elfile", {output}}, {"elementoutput", {output}},
      {"restart", {skipped, {"write", "frequency", "overlay", "numberinterval", "timemarks"}}},
      {"controls", {skipped}}, {"timepoints", {skipped}}, {"monitor", {skipped}}, {"print", {skipped}},
      {"faceprint", {skipped}}, {"sectionprint", {skipped}}, {"fileformat", {skipped}},
      {"energyprint", {skipped}}, {"energyfile", {skipped}}, {"energyoutput", {skipped}},
      {"contactprint", {skipped}}, {"contactfile", {skipped}}, {"contactoutput", {skipped}}};
  return table;
}
// clang-format on

/// Keywords that make or move nodes and elements, so that even the mesh alone would be wrong without them.
bool shapes_mesh(const std::string& keyword) {
  for (const char* each : {"system", "ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "imperfection"}) {
    if (keyword == each) return true;
  }
  return false;
}

class Screen {
 public:
  Screen(bool mesh_only, Diagnostics& diagnostics) : mesh_only_(mesh_only), diagnostics_(diagnostics) {}

  bool keeps(const Card& card) {
    const auto found = keywords().find(card.keyword);
    if (card.keyword == "system" && card.lines.empty()) return false;
    if (mesh_only_ && !shapes_mesh(card.keyword) &&
        (found == keywords().end() || found->second.role != Role::mesh)) {
      if (card.keyword != "heading" && is_new(""))
        diagnostics_.note(
            card.place(),
            "&mesh takes only nodes, elements, sets and surfaces: {} and the like are left out.",
            card.written);
      return false;
    }
    if (found == keywords().end()) {
      if (is_new(card.keyword))
        diagnostics_.error(card.place(), "{} is not supported, and leaving it out could change the answer.{}",
                           card.written, near_miss(card.keyword));
      return false;
    }
    const auto& [role, known] = found->second;
    bool sound = true;
    for (const Card::Parameter& parameter : card.parameters) {
      if ((role >= Role::output && known.empty()) ||
          std::find(known.begin(), known.end(), parameter.name) != known.end())
        continue;
      if (is_new(card.keyword + "," + parameter.name))
        diagnostics_.error(
            parameter.written.data(),
            "the parameter '{}' of {} is not supported, and leaving it out could change the answer.",
            parameter.written, card.written);
      sound = false;
    }
    if (sound && role == Role::skipped && is_new(card.keyword))
      diagnostics_.note(card.place(), "{} cannot change the answer, and is skipped.", card.written);
    // Cards that open a step or a material stay, so that those under them are still checked in their place.
    return role != Role::skipped &&
           (sound || role == Role::mesh || card.keyword == "step" || card.keyword == "material");
  }

 private:
  bool is_new(const std::string& what) { return reported_.insert(what).second; }

  static std::string near_miss(const std::string& keyword) {
    std::vector<std::string> known;
    for (const auto& each : keywords()) {
      if (!keyword.starts_with(each.first)) known.push_back(each.first);
    }
    return suggestion(keyword, known);
  }

  bool mesh_only_;
  Diagnostics& diagnostics_;
  std::set<std::string> reported_;
};

}  // namespace

void screen_cards(std::vector<Card>& cards, bool mesh_only, Diagnostics& diagnostics) {
  Screen screen(mesh_only, diagnostics);
  std::erase_if(cards, [&](const Card& card) { return !screen.keeps(card); });
}

}  // namespace fem::cinput::inp
