#include "cinput/text/text_file.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cstring>
#include <fstream>

#include "common/errors.hpp"
#include "common/spelling.hpp"

namespace fem::cinput {
namespace {

using namespace std::string_view_literals;
namespace fs = std::filesystem;

constexpr std::size_t kDeepestInclude = 32;
constexpr int kMostIncludes = 2000;

std::optional<std::string> to_utf8(std::string& bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text;
  char* input = bytes.data();
  std::size_t left = bytes.size();
  bool sound = true;
  while (left > 0 && sound) {
    std::array<char, 1 << 14> piece;
    char* output = piece.data();
    std::size_t room = piece.size();
    sound = iconv(converter, &input, &left, &output, &room) != static_cast<std::size_t>(-1) || errno == E2BIG;
    text.append(piece.data(), output);
  }
  iconv_close(converter);
  return sound ? std::optional(std::move(text)) : std::nullopt;
}

/// Wide text shows by its byte-order mark, or by the zeros in its first ASCII character.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == 0)) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || bytes.starts_with("\0"sv)) return "UTF-16BE";
  return nullptr;
}

std::string converted(std::string bytes) {
  if (const char* encoding = wide_encoding(bytes)) {
    std::optional<std::string> text = to_utf8(bytes, encoding);
    if (!text)
      throw InputError(
          fmt::format("the file starts like {} text, but is cut short or is not text.", encoding));
    return std::move(*text);
  }
  if (std::all_of(bytes.begin(), bytes.end(), [](unsigned char c) { return c < 0x80; })) return bytes;
  for (const char* encoding : {"UTF-8", "WINDOWS-1252", "ISO-8859-1"}) {
    if (std::optional<std::string> text = to_utf8(bytes, encoding)) return std::move(*text);
  }
  return bytes;
}

/// The entry of a folder that has this name in another letter case, if there is just one.
fs::path in_any_case(const fs::path& folder, const fs::path& name) {
  std::error_code error;
  if (fs::exists(folder / name, error)) return folder / name;
  std::vector<fs::path> matches;
  for (const auto& entry : fs::directory_iterator(folder.empty() ? "." : folder, error)) {
    if (lower_case(entry.path().filename().string()) == lower_case(name.string()))
      matches.push_back(entry.path().filename());
  }
  return folder / (matches.size() == 1 ? matches[0] : name);
}

}  // namespace

std::string read_bytes(const fs::path& file, Place named_at) {
  std::error_code error;
  const fs::file_status status = fs::status(file, error);
  if (error)
    fail(named_at, "cannot read '{}': {}. Check its name and folder.", file.string(), error.message());
  if (!fs::is_regular_file(status)) fail(named_at, "'{}' is not a file. Name a file.", file.string());
  std::string bytes(fs::file_size(file), '\0');
  std::ifstream stream(file, std::ios::binary);
  if (!stream.read(bytes.data(), static_cast<std::streamsize>(bytes.size()))) {
    fail(named_at, "cannot read '{}': {}.", file.string(), std::strerror(errno));
  }
  return bytes;
}

std::string decode(std::string bytes) {
  // No-break, thin and zero-width spaces; byte-order marks; the minus sign and the en dash; DOS's end mark.
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 11> kPlain{{{"\r\n", "\n"},
                                                                                         {"\r", "\n"},
                                                                                         {"\u00A0", " "},
                                                                                         {"\u2007", " "},
                                                                                         {"\u2009", " "},
                                                                                         {"\u202F", " "},
                                                                                         {"\u200B", ""},
                                                                                         {"\uFEFF", ""},
                                                                                         {"\u2212", "-"},
                                                                                         {"\u2013", "-"},
                                                                                         {"\x1A", ""}}};
  std::string text = converted(std::move(bytes));
  if (text.find('\0') != std::string::npos) throw InputError("the file is not text. Save it as plain text.");
  std::size_t kept = 0;
  for (std::size_t at = 0; at < text.size();) {
    const auto byte = static_cast<unsigned char>(text[at]);
    const auto* plain = kPlain.end();
    if (byte >= 0xC2 || byte == '\r' || byte == 0x1A) {
      plain = std::find_if(kPlain.begin(), kPlain.end(), [&](const auto& row) {
        return text.compare(at, row.first.size(), row.first) == 0;
      });
    }
    if (plain == kPlain.end()) {
      text[kept++] = text[at++];
    } else {
      for (const char c : plain->second) text[kept++] = c;
      at += plain->first.size();
    }
  }
  text.resize(kept);
  return text;
}

std::string_view read_text(const fs::path& file, Place named_at, Diagnostics& diagnostics) {
  try {
    return diagnostics.keep(file, decode(read_bytes(file, named_at)));
  } catch (const InputError& error) {
    fail(named_at, "'{}': {}", file.string(), error.what());
  }
}

fs::path locate_file(const std::string& name, Place named_at, const Diagnostics& diagnostics) {
  fs::path file = diagnostics.file_of(named_at).parent_path();
  std::error_code error;
  if (fs::exists(file / name, error)) return file / name;
  std::string slashed = name;
  std::replace(slashed.begin(), slashed.end(), '\\', '/');
  for (const fs::path& part : fs::path(slashed)) file = in_any_case(file, part);
  return file;
}

IncludeChain::Link IncludeChain::enter(const fs::path& file, Place named_at) {
  std::error_code missing;
  for (const fs::path& other : open_) {
    if (fs::equivalent(other, file, missing))
      fail(named_at, "'{}' comes to include itself. Break the cycle.", file.string());
  }
  if (open_.size() >= kDeepestInclude || ++total_ > kMostIncludes) {
    fail(named_at, "files are included more than {} deep or {} times. Join some of them.", kDeepestInclude,
         kMostIncludes);
  }
  open_.push_back(file);
  return {open_};
}

bool is_identifier(std::string_view text) {
  return !text.empty() && is_letter(text[0]) && std::all_of(text.begin(), text.end(), is_name_character);
}

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string_view unwrapped(std::string_view text) {
  static constexpr std::array kMarks{"\""sv,     "'"sv,      "\u2018"sv, "\u2019"sv,
                                     "\u201C"sv, "\u201D"sv, "\u201E"sv};
  text = trimmed(text);
  if (text.empty() || is_name_character(text[0])) return text;
  for (const std::string_view opening : kMarks) {
    if (!text.starts_with(opening)) continue;
    const std::string_view rest = text.substr(opening.size());
    for (const std::string_view closing : kMarks) {
      if (rest.ends_with(closing)) return trimmed(rest.substr(0, rest.size() - closing.size()));
    }
  }
  return text;
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(text.size(), line.size() + 1));
  return line;
}

std::optional<double> to_number(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc()) return std::nullopt;
  const std::string_view mantissa = word.substr(0, end - word.data());
  std::string_view exponent = word.substr(mantissa.size());
  if (exponent.empty()) return value;
  if (mantissa.find_first_not_of("-.0123456789") != std::string_view::npos) return std::nullopt;
  if (exponent.find_first_of("dDqQ") == 0) exponent.remove_prefix(1);
  if (!to_integer(exponent)) return std::nullopt;
  return to_number(fmt::format("{}e{}", mantissa, exponent));
}

std::optional<std::int64_t> to_integer(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  std::int64_t value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  return error == std::errc() && end == word.data() + word.size() ? std::optional(value) : std::nullopt;
}

}  // namespace fem::cinput
