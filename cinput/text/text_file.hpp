#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "cinput/text/diagnostics.hpp"

namespace fem::cinput {

/// A file's bytes. A failure is a Fault at `named_at`.
std::string read_bytes(const std::filesystem::path& file, Place named_at);

/// UTF-8 with plain line ends, blanks and minus signs, from UTF-8, UTF-16, UTF-32 or Windows-1252.
/// Throws InputError for what is not text.
std::string decode(std::string bytes);

/// A file, decoded and kept by the diagnostics.
std::string_view read_text(const std::filesystem::path& file, Place named_at, Diagnostics& diagnostics);

/// The file that a deck names: relative to that deck, and allowing for backslashes and letter case.
std::filesystem::path locate_file(const std::string& name, Place named_at, const Diagnostics& diagnostics);

/// Guards against files that include themselves, or each other without end.
class IncludeChain {
 public:
  /// The file is open while this lives.
  struct Link {
    std::vector<std::filesystem::path>& open;
    ~Link() { open.pop_back(); }
  };
  [[nodiscard]] Link enter(const std::filesystem::path& file, Place named_at);

 private:
  std::vector<std::filesystem::path> open_;
  int total_ = 0;
};

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool is_name_character(char c) { return is_letter(c) || is_digit(c) || c == '_'; }
constexpr bool is_blank(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
bool is_identifier(std::string_view text);

std::string_view trimmed(std::string_view text);
/// Trimmed, and without the straight or curly quotes that enclose it.
std::string_view unwrapped(std::string_view text);
/// Removes the first line from `text`, and returns it without its end.
std::string_view take_line(std::string_view& text);

/// A whole word as Fortran reads it, in any locale: 1.5, +.5, 1d6, 1.2+6, inf.
std::optional<double> to_number(std::string_view word);
std::optional<std::int64_t> to_integer(std::string_view word);

}  // namespace fem::cinput
