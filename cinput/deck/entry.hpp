#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "cinput/deck/keys.hpp"
#include "cinput/namelist/namelist.hpp"
#include "common/expression.hpp"
#include "common/types.hpp"

namespace fem::cinput {

/// A value for each of some nodes, which an .inp deck gives in place of `set` and `value`.
struct NodalValues {
  int component = 0;
  std::vector<Id> nodes;
  std::vector<double> values;
};

/// One group of the deck, held against the key table. The accessors work after `evaluate`.
class Entry {
 public:
  Entry(const GroupKeys& group, Place place) : group_(&group), place_(place) {}

  /// Takes a namelist group's values, and reports unknown keys and values too many. `spare_values` is
  /// how many values repeat counts and subscripts may still add to those that are written.
  void assign(const Group& group, std::int64_t& spare_values, Diagnostics& diagnostics);
  /// Gives a key values that stand in no file. Their texts must outlive `evaluate`.
  void give(std::string_view key, Place place, std::vector<std::string_view> values);
  /// Whether the library has all that its numbers need.
  bool can_evaluate(const Library& library) const;
  /// Checks each value's kind and range. A key that fails is reported and dropped.
  void evaluate(const Library& library, Diagnostics& diagnostics);

  std::string_view group() const { return group_->name; }
  const GroupKeys& keys() const { return *group_; }
  /// Whether an error has been reported for it.
  bool broken() const { return broken_; }

  bool has(std::string_view key) const { return fields_.contains(key); }
  Place place() const { return place_; }
  /// Of a key's value; of the group if the key is not given.
  Place place(std::string_view key, std::size_t index = 0) const;
  /// Up to the last value that is not null.
  std::size_t count(std::string_view key) const { return has(key) ? field(key).values.size() : 0; }
  bool is_null(std::string_view key, std::size_t index) const {
    return index >= count(key) || field(key).values[index].empty();
  }
  /// Whether subscripts or null values say which of its values are meant.
  bool is_indexed(std::string_view key) const { return has(key) && field(key).indexed; }

  std::string text(std::string_view key, const std::string& fallback = "") const {
    return has(key) ? texts(key)[0] : fallback;
  }
  const std::vector<std::string>& texts(std::string_view key) const { return field(key).texts; }
  bool flag(std::string_view key, bool fallback) const { return number(key, fallback ? 1 : 0) != 0; }
  /// The choices are in the order of the enum.
  template <class Enum>
  Enum choice(std::string_view key, Enum fallback) const {
    return static_cast<Enum>(static_cast<int>(number(key, static_cast<int>(fallback))));
  }
  double number(std::string_view key, double fallback = 0, std::size_t index = 0) const {
    return is_null(key, index) ? fallback : field(key).numbers[index];
  }
  /// Fails if one is null.
  const std::vector<double>& numbers(std::string_view key) const;
  Formula formula(std::string_view key, double fallback = 0, std::size_t index = 0) const;

  /// Fails, giving the reason, if any of these keys is given.
  void refuse(std::initializer_list<std::string_view> keys, std::string_view reason) const;

  std::optional<NodalValues> nodal;

 private:
  struct Field {
    Place place = nullptr;
    std::vector<std::string_view> values;
    bool written = true;
    bool indexed = false;
    bool repeats_word = false;
    std::vector<double> numbers;
    std::vector<std::string> texts;  ///< for an expression, empty where it is a constant
  };

  const Field& field(std::string_view key) const;
  void assign(const Assignment& assignment, std::int64_t& spare_values, Diagnostics& diagnostics);
  void evaluate(const Key& key, Field& field, const Library& library, Diagnostics& diagnostics) const;

  const GroupKeys* group_;
  Place place_;
  std::map<std::string_view, Field> fields_;
  bool broken_ = false;
};

/// A namelist value as a number, or as an expression if it uses any of the variables.
Formula to_formula(std::string_view value, Place place, const Library& library,
                   const std::vector<std::string>& variables, Diagnostics& diagnostics);

}  // namespace fem::cinput
