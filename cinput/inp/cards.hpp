#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cinput/text/diagnostics.hpp"
#include "common/types.hpp"

namespace fem::cinput::inp {

/// As the format compares names: in lower case, without blanks and quotes.
std::string plain_name(std::string_view text);

/// A data line's fields. One that is missing or empty takes the fallback, and fails without one.
class Row {
 public:
  explicit Row(std::string_view line);

  /// Up to the last field that is not empty.
  std::size_t size() const { return fields_.size(); }
  bool has(std::size_t i) const { return i < size() && !fields_[i].empty(); }
  std::string_view operator[](std::size_t i) const { return i < size() ? fields_[i] : ""; }
  Place place(std::size_t i = 0) const { return i < size() ? fields_[i].data() : line_; }
  double number(std::size_t i, std::optional<double> fallback = {}) const;
  Id integer(std::size_t i, std::optional<Id> fallback = {}) const;
  /// Fails if there are more fields.
  const Row& at_most(std::size_t count) const;

 private:
  Place line_;
  std::vector<std::string_view> fields_;
};

/// A keyword line with the data lines under it.
struct Card {
  struct Parameter {
    std::string name;  ///< plain
    std::string_view written;
    std::string_view value;
  };

  std::string keyword;  ///< plain
  std::string_view written;
  std::vector<Parameter> parameters;
  std::vector<std::string_view> lines;

  Place place() const { return written.data(); }
  const Parameter* find(std::string_view name) const;
  bool has(std::string_view name) const { return find(name) != nullptr; }
  /// A parameter's value, plain. Without a fallback it is required.
  std::string value(std::string_view name, const std::optional<std::string>& fallback = {}) const;
  double number(std::string_view name, double fallback) const;
  /// Refuses a parameter that has any other value.
  void allow(std::string_view name, std::initializer_list<std::string_view> values) const;
  /// Constants that may be followed by `unused` fields and a temperature, but must not change with them.
  std::vector<double> constants(std::size_t count, std::size_t first_line = 0, std::size_t unused = 0) const;
  /// The first data line, which may be absent.
  Row first_row() const { return Row(lines.empty() ? written.substr(0, 0) : lines[0]); }
};

/// Follows *INCLUDE and INPUT=.
std::vector<Card> read_cards(std::string_view text, Diagnostics& diagnostics);

/// Reports each keyword and parameter that is not supported, once, and removes those cards. Cards that
/// cannot change the answer go too, with a note. With `mesh_only`, so does all that is not about the mesh.
void screen_cards(std::vector<Card>& cards, bool mesh_only, Diagnostics& diagnostics);

}  // namespace fem::cinput::inp
