#include "cplot/data/text.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cmath>
#include <fstream>
#include <sstream>

#include "common/errors.hpp"

namespace fem::cplot {
namespace {

/// The bytes in the first character, or 0 if they are not one that XML allows.
std::size_t character_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return 1;
  if (lead < 0xC2 || lead > 0xF4) return 0;
  const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (text.size() < length) return 0;
  unsigned code = lead & (0x7FU >> length);
  for (const char next : text.substr(1, length - 1)) {
    if ((next & 0xC0) != 0x80) return 0;
    code = code << 6 | (next & 0x3F);
  }
  const bool overlong = (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
  const bool reserved = (code >= 0xD800 && code < 0xE000) || (code >= 0xFDD0 && code < 0xFDF0) ||
                        (code & 0xFFFE) == 0xFFFE || code > 0x10FFFF;
  return overlong || reserved ? 0 : length;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    if (length == 0) {
      result += "\uFFFD";
    } else {
      result += static_cast<unsigned char>(text[0]) < ' ' ? " " : text.substr(0, length);
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result;
}

std::string escaped(std::string_view text) {
  std::string result;
  for (const char c : printable(text)) {
    const bool markup = std::string_view("<>&\"'").find(c) != std::string_view::npos;
    result += markup ? fmt::format("&#{};", static_cast<int>(c)) : std::string(1, c);
  }
  return result;
}

std::string number_text(double value, int digits) {
  std::string text = fmt::format("{:.{}g}", value + 0.0, digits);
  const std::size_t e = text.find('e');
  if (e == std::string::npos) return text;
  const int exponent = std::stoi(text.substr(e + 1));
  if (exponent > 0 && exponent < 6) return fmt::format("{:.0f}", std::stod(text));
  return fmt::format("{}e{}", text.substr(0, e), exponent);
}

std::string counted(std::int64_t count, std::string_view noun) {
  std::string digits = std::to_string(count);
  for (auto at = std::ssize(digits) - 3; at > 0; at -= 3) digits.insert(at, ",");
  return noun.empty() ? digits : fmt::format("{} {}{}", digits, noun, count == 1 ? "" : "s");
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts(1);
  for (const char c : text) {
    if (c == separator) {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  return parts;
}

std::vector<double> parse_numbers(const std::string& text, std::string_view option) {
  std::vector<double> numbers;
  for (const std::string& word : split(text, ',')) {
    char* end = nullptr;
    numbers.push_back(std::strtod(word.c_str(), &end));
    if (end == word.c_str() || *end != '\0' || !std::isfinite(numbers.back())) {
      throw InputError(fmt::format(
          "{} {}: '{}' is not a number. Put commas between the numbers, as in 1.5,0,2.", option, text, word));
    }
  }
  return numbers;
}

std::filesystem::path part_of(const std::filesystem::path& path) { return path.string() + ".part"; }

void commit_part(const std::filesystem::path& path, bool whole) {
  if (whole && std::rename(part_of(path).c_str(), path.c_str()) == 0) return;
  const std::string cause = errno != 0 ? ": " + std::generic_category().message(errno) : "";
  std::remove(part_of(path).c_str());
  throw RunError(
      fmt::format("cannot write {}{}. Check that the disk is not full, or choose a folder with -o.",
                  path.string(), cause));
}

void write_text(const std::filesystem::path& path, std::string_view text) {
  errno = 0;
  std::ofstream file(part_of(path), std::ios::binary);
  file << text;
  file.close();
  commit_part(path, file.good());
}

std::string read_text(const std::filesystem::path& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

}  // namespace fem::cplot
