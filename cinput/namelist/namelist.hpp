#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cinput/text/diagnostics.hpp"

// Fortran namelist syntax. It knows nothing of the deck's groups and keys.

namespace fem::cinput {

inline constexpr std::int64_t kMostRepeats = 1'000'000;

/// `count*value`. The value is as written, quotes included, and empty for a null.
struct Run {
  std::string_view value;
  std::int32_t count = 1;
  bool counted = false;  ///< whether a count was written
};

/// `i`, or the section `first:last:stride`.
struct Subscript {
  std::optional<std::int64_t> first, last;
  std::int64_t stride = 1;
  bool section = false;
};

struct Assignment {
  Place place = nullptr;
  std::string name;                   ///< in lower case, with its components: "a(2)%b"
  std::vector<Subscript> subscripts;  ///< of the last component
  std::vector<Run> runs;
};

struct Group {
  Place place = nullptr;
  std::string name;  ///< in lower case
  std::vector<Assignment> assignments;
  bool whole = true;  ///< false if a syntax error cut it short
};

/// Reports each group's first syntax error, and goes on with the next group.
std::vector<Group> parse_namelist(std::string_view text, Diagnostics& diagnostics);

bool is_quoted(std::string_view value);
/// A value's characters: without its quotes and line breaks, and with doubled quotes made single.
std::string unquoted(std::string_view value);
std::optional<bool> to_logical(std::string_view value);

}  // namespace fem::cinput
