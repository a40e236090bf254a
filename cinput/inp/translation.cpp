#include "cinput/inp/translation.hpp"

namespace fem::cinput::inp {

GroupWriter::GroupWriter(Deck& deck, std::string_view group, Place place)
    : deck_(deck), entry_(deck.entries.size()), place_(place) {
  deck.entries.emplace_back(*find_group(group), place);
}

GroupWriter& GroupWriter::texts(std::string_view key, const std::vector<std::string>& values) {
  std::vector<std::string_view> views;
  for (const std::string& value : values) {
    std::string& quoted = deck_.texts.emplace_back("'");
    for (const char c : value) quoted.append(c == '\'' ? 2 : 1, c);
    views.emplace_back(quoted += '\'');
  }
  deck_.entries[entry_].give(key, place_, std::move(views));
  return *this;
}

GroupWriter& GroupWriter::numbers(std::string_view key, const std::vector<double>& values) {
  std::vector<std::string_view> views;
  for (const double value : values) views.emplace_back(deck_.texts.emplace_back(fmt::format("{}", value)));
  deck_.entries[entry_].give(key, place_, std::move(views));
  return *this;
}

GroupWriter& GroupWriter::nodal(NodalValues values) {
  deck_.entries[entry_].nodal = std::move(values);
  return *this;
}

GroupWriter& GroupWriter::from(Place place) {
  place_ = place;
  return *this;
}

Translation::Translation(const std::vector<Card>& cards, Diagnostics& messages)
    : diagnostics(messages), assembly(cards, messages) {
  const auto sign = std::find_if(cards.begin(), cards.end(), [](const Card& card) {
    return card.keyword == "preprint" || card.keyword == "part" || card.keyword == "bulkviscosity";
  });
  abaqus = sign != cards.end();
  if (abaqus)
    diagnostics.note(sign->place(),
                     "{} marks this deck as Abaqus's, whose meanings hold where CalculiX's differ.",
                     sign->written);
}

std::string Translation::add_set(const std::string& stem, MeshFile::Group members) {
  std::string name = fmt::format("{} #{}", stem, ++counts_[stem]);  // no name in the deck has a blank
  assembly.file.groups[name] = std::move(members);
  return name;
}

std::string Translation::add_table(const std::string& stem, const std::vector<double>& table, Place place) {
  std::string name = fmt::format("{}{}", stem, ++counts_[stem]);
  add("function", place).text("name", name).numbers("table", table);
  return name;
}

bool Translation::any_step(StageType type) const {
  return std::any_of(steps.begin(), steps.end(), [&](const Step& step) { return step.type == type; });
}

}  // namespace fem::cinput::inp
