#include "cinput/inp/cards.hpp"

#include <algorithm>
#include <cmath>

#include "cinput/text/text_file.hpp"
#include "common/spelling.hpp"

namespace fem::cinput::inp {
namespace {

class CardReader {
 public:
  explicit CardReader(Diagnostics& diagnostics) : diagnostics_(diagnostics) {}

  void read(std::string_view text, Place named_at) {
    const IncludeChain::Link link = chain_.enter(diagnostics_.file_of(text.data()), named_at);
    while (!text.empty()) {
      const std::string_view line = trimmed(take_line(text));
      if (line.empty() || line.starts_with("**")) continue;
      if (line[0] == '*') {
        start_card(line, text);
      } else if (!cards.empty()) {
        cards.back().lines.push_back(line);
      }
    }
  }

  std::vector<Card> cards;

 private:
  static void add_parameters(Card& card, const Row& row, std::size_t first) {
    for (std::size_t i = first; i < row.size(); ++i) {
      const std::size_t equals = std::min(row[i].find('='), row[i].size());
      if (!row.has(i)) continue;
      const std::string_view name = trimmed(row[i].substr(0, equals));
      card.parameters.push_back(
          {plain_name(name), name, trimmed(row[i].substr(std::min(equals + 1, row[i].size())))});
    }
  }

  void start_card(std::string_view line, std::string_view& rest) {
    const Row row(line);
    Card card{plain_name(row[0].substr(1)), row[0], {}, {}};
    add_parameters(card, row, 1);
    for (std::string_view ahead = rest; line.ends_with(','); rest = ahead) {
      line = trimmed(take_line(ahead));
      // Only under *STEP would a bare parameter otherwise pass for a line of text.
      if (line.starts_with('*') || (line.find('=') == std::string_view::npos && card.keyword != "step"))
        break;
      add_parameters(card, Row(line), 0);
    }
    const Card::Parameter* input = card.find("input");
    const std::string_view name = input == nullptr ? "" : input->value;
    if (card.keyword == "include") {
      card.value("input");
    } else {
      const bool holds_data =
          card.keyword == "node" || card.keyword == "element" || card.keyword == "amplitude";
      if (holds_data)
        std::erase_if(card.parameters, [](const Card::Parameter& each) { return each.name == "input"; });
      cards.push_back(std::move(card));
      if (!holds_data) return;
    }
    if (!name.empty())
      read(read_text(locate_file(std::string(unwrapped(name)), name.data(), diagnostics_), name.data(),
                     diagnostics_),
           name.data());
  }

  Diagnostics& diagnostics_;
  IncludeChain chain_;
};

}  // namespace

std::string plain_name(std::string_view text) {
  std::string name = lower_case(unwrapped(text));
  std::erase_if(name, [](char c) { return is_blank(c) || c == '"'; });
  for (const std::string_view curly : {"\u201C", "\u201D"}) {  // as around each half of INSTANCE.SET
    for (std::size_t at = 0; (at = name.find(curly, at)) != std::string::npos;) name.erase(at, curly.size());
  }
  return name;
}

Row::Row(std::string_view line) : line_(line.data()) {
  fields_.reserve(8);
  for (std::size_t start = 0, at = 0; start < line.size(); start = ++at) {
    for (bool quoted = false; at < line.size() && (quoted || line[at] != ','); ++at)
      quoted ^= line[at] == '"';
    fields_.push_back(trimmed(line.substr(start, at - start)));
  }
  while (!fields_.empty() && fields_.back().empty()) fields_.pop_back();
}

double Row::number(std::size_t i, std::optional<double> fallback) const {
  if (!has(i) && !fallback) fail(place(i), "field {} of this line is missing. Give a number there.", i + 1);
  const std::optional<double> value = has(i) ? to_number(fields_[i]) : fallback;
  if (!value || !std::isfinite(*value))
    fail(place(i), "'{}' is not a number. Part the fields with commas, and write decimals with a point.",
         fields_[i]);
  return *value;
}

Id Row::integer(std::size_t i, std::optional<Id> fallback) const {
  constexpr double kGreatest = 1e12;
  if (!has(i) && fallback) return *fallback;
  const std::optional<Id> whole = to_integer((*this)[i]);
  const double value = whole ? static_cast<double>(*whole) : number(i);
  if (value != std::floor(value) || value < 0 || value > kGreatest)
    fail(place(i), "'{}' should be a whole number from 0 to {:g}.", fields_[i], kGreatest);
  return static_cast<Id>(value);
}

const Row& Row::at_most(std::size_t count) const {
  if (size() > count)
    fail(place(count),
         "this line has {} fields, and only {} are supported here. Remove the rest; decimals take a point.",
         size(), count);
  return *this;
}

const Card::Parameter* Card::find(std::string_view name) const {
  const auto found = std::find_if(parameters.begin(), parameters.end(),
                                  [&](const Parameter& each) { return each.name == name; });
  return found == parameters.end() ? nullptr : &*found;
}

std::string Card::value(std::string_view name, const std::optional<std::string>& fallback) const {
  const Parameter* given = find(name);
  if (given != nullptr && !given->value.empty()) return plain_name(given->value);
  if (!fallback) fail(place(), "{} needs the parameter {}=.", written, name);
  return *fallback;
}

double Card::number(std::string_view name, double fallback) const {
  return has(name) ? Row(find(name)->value).number(0) : fallback;
}

void Card::allow(std::string_view name, std::initializer_list<std::string_view> values) const {
  if (!has(name) || std::find(values.begin(), values.end(), value(name, "")) != values.end()) return;
  fail(find(name)->written.data(), "{} with {}={} is not supported.", written, find(name)->written,
       find(name)->value);
}

std::vector<double> Card::constants(std::size_t count, std::size_t first_line, std::size_t unused) const {
  std::vector<double> found;
  if (lines.size() <= first_line) fail(place(), "{} lacks its data line.", written);
  for (const std::string_view line : std::span(lines).subspan(first_line)) {
    const Row row(line);
    std::vector<double> values{row.at_most(count + unused + 1).number(0)};
    for (std::size_t i = 1; i < count; ++i) values.push_back(row.number(i, 0));
    if (!found.empty() && values != found)
      fail(row.place(), "{} that varies with temperature or frequency is not supported.", written);
    found = values;
  }
  return found;
}

std::vector<Card> read_cards(std::string_view text, Diagnostics& diagnostics) {
  CardReader reader(diagnostics);
  reader.read(text, nullptr);
  if (reader.cards.empty())
    fail(text.data(),
         "there is no keyword line, such as *NODE. A namelist deck needs another ending than .inp.");
  return std::move(reader.cards);
}

}  // namespace fem::cinput::inp
