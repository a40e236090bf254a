#pragma once

#include <gmock/gmock.h>

#include <algorithm>
#include <string>
#include <vector>

#include "cinput/prepare.hpp"
#include "cinput/text/text_file.hpp"

namespace fem::cinput {

using testing::AllOf;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
using testing::Pointwise;

/// What cinput makes of a deck.
struct Reading {
  explicit Reading(const std::string& deck, const std::filesystem::path& file = "deck.nml",
                   const std::vector<std::string>& overrides = {}) {
    Diagnostics diagnostics;
    prepared = prepare(diagnostics.keep(file, decode(deck)), overrides, diagnostics);
    report = diagnostics.report();
    for (const std::string& error : diagnostics.messages(Severity::error)) errors += error + "\n";
  }

  /// Throws, and so fails the test with the report, if the deck was refused.
  const Model& model() const { return prepared ? prepared->model : throw std::runtime_error(report); }
  const Set& set(const std::string& name) const {
    const auto found = std::find_if(model().sets.begin(), model().sets.end(),
                                    [&](const Set& each) { return each.name == name; });
    return found != model().sets.end() ? *found : throw std::runtime_error("no set " + name);
  }
  Point position_of(Id id) const {
    return model().position(static_cast<Index>(
        std::find(model().node_ids.begin(), model().node_ids.end(), id) - model().node_ids.begin()));
  }
  /// The sum of one component of a load's nodal values.
  double total(std::size_t load, std::size_t component) const {
    const Load& each = model().loads.at(load);
    const std::size_t stride = each.values.size() / each.nodes.size();
    double sum = 0;
    for (std::size_t i = component; i < each.values.size(); i += stride) sum += each.values[i];
    return sum;
  }

  std::optional<Prepared> prepared;
  std::string report;
  std::string errors;
};

/// A deck, and words that the message about it must have.
struct Case {
  std::string deck;
  std::string words;
};

inline void expect_refusals(const std::string& start, const std::vector<Case>& cases,
                            const std::string& file = "deck.nml") {
  for (const Case& each : cases)
    EXPECT_THAT(Reading(start + "\n" + each.deck, file).errors, HasSubstr(each.words)) << each.deck;
}

inline void expect_warnings(const std::string& start, const std::vector<Case>& cases) {
  for (const Case& each : cases)
    EXPECT_THAT(Reading(start + "\n" + each.deck).model().warnings, testing::Contains(HasSubstr(each.words)))
        << each.deck;
}

inline const std::string kPlate = R"(
&model space = 'plane_strain' /
&block name = 'p', element = 'quad4', divisions = 4, 2, box = 0, 4, 0, 1 /
)";
inline const std::string kSteel = "&material young = 200, poisson = 0.25, density = 2 /\n";
inline const std::string kHeld = "&fix set = 'p.xmin' /\n";
inline const std::string kStatic = "&analysis type = 'static' /\n";
/// Needs no supports.
inline const std::string kModal = "&analysis type = 'modal', modes = 1 /\n";

}  // namespace fem::cinput
