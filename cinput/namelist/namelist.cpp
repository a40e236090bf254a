#include "cinput/namelist/namelist.hpp"

#include <algorithm>
#include <array>

#include "cinput/text/text_file.hpp"
#include "common/spelling.hpp"

namespace fem::cinput {
namespace {

constexpr auto kNowhere = std::string_view::npos;
constexpr std::int64_t kGreatestSubscript = 1'000'000'000;

/// Each family starts with its plain mark; word processors make the others.
using Quotes = std::array<std::string_view, 4>;
constexpr std::array<Quotes, 2> kQuotes{
    {{"'", "\u2018", "\u2019", "\u201A"}, {"\"", "\u201C", "\u201D", "\u201E"}}};

std::string_view quote_at(std::string_view text, const Quotes& family) {
  const auto* found = std::find_if(family.begin(), family.end(),
                                   [&](std::string_view mark) { return text.starts_with(mark); });
  return found == family.end() ? "" : *found;
}

const Quotes* family_at(std::string_view text) {
  if (text.empty() || is_name_character(text[0])) return nullptr;
  const auto* found = std::find_if(kQuotes.begin(), kQuotes.end(),
                                   [&](const Quotes& family) { return !quote_at(text, family).empty(); });
  return found == kQuotes.end() ? nullptr : found;
}

bool is_group_mark(char c) { return c == '&' || c == '$'; }
bool ends_value(char c) {
  return is_blank(c) || c == ',' || c == '/' || c == '!' || c == '\0' || is_group_mark(c);
}

class Parser {
 public:
  Parser(std::string_view text, Diagnostics& diagnostics) : text_(text), diagnostics_(diagnostics) {}

  std::vector<Group> groups() {
    std::vector<Group> result;
    bool after_fault = false;
    while (find_group(after_fault) && !diagnostics_.flooded()) {
      Group& group = result.emplace_back();
      group.place = here();
      ++at_;
      group.name = lower_case(name());
      group.whole = diagnostics_.attempt(group.place, [&] { read_group(group); });
      after_fault = !group.whole;
    }
    return result;
  }

 private:
  char peek(std::size_t ahead = 0) const { return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\0'; }
  Place here() const { return text_.data() + at_; }
  std::string_view since(std::size_t start) const { return text_.substr(start, at_ - start); }
  void skip_line() { at_ = std::min(text_.find('\n', at_), text_.size()); }

  void skip_blanks() {
    while (is_blank(peek()) || peek() == '!') {
      if (peek() == '!') {
        skip_line();
      } else {
        ++at_;
      }
    }
  }

  std::string_view name() {
    const std::size_t start = at_;
    while (is_name_character(peek())) ++at_;
    return since(start);
  }

  bool at_end_mark() const {
    return is_group_mark(peek()) && lower_case(text_.substr(at_ + 1, 3)) == "end" &&
           !is_name_character(peek(4));
  }
  bool at_group() const { return is_group_mark(peek()) && is_letter(peek(1)) && !at_end_mark(); }

  /// Passes the free text between groups. What looks like part of a group must not be lost in it.
  bool find_group(bool after_fault) {
    Place assignment = nullptr;
    for (skip_blanks(); at_ < text_.size() && !at_group(); skip_blanks()) {
      const std::size_t start = at_;
      skip_line();
      const std::string_view line = trimmed(since(start).substr(0, since(start).find('!')));
      if (assignment == nullptr && line.find('=') != kNowhere) assignment = line.data();
      const std::string lower = lower_case(line);
      const bool closes = (line.ends_with('/') && line.find("://") == kNowhere) || lower.ends_with("&end") ||
                          lower.ends_with("$end") || lower.find("/ &") != kNowhere;
      if (assignment != nullptr && closes && !after_fault) {
        diagnostics_.error(
            assignment,
            "this looks like part of a group, but stands outside any. Start the group with '&name' at the "
            "beginning of a line, look for a '/' that ends it too early, or put '!' before each line.");
        assignment = nullptr;
      }
    }
    return at_ < text_.size();
  }

  void read_group(Group& group) {
    bool separated = true;  // a comma now would stand for a null value
    while (true) {
      skip_blanks();
      if (at_ == text_.size() || at_group())
        fail(group.place, "the group &{} is never closed. End it with '/'.", group.name);
      if (peek() == '/') return close(group, separated);
      if (is_group_mark(peek())) {
        at_ += at_end_mark() ? 4 : 1;
        return;
      }
      if (peek() == ',') {
        if (separated && !group.assignments.empty())
          group.assignments.back().runs.push_back({text_.substr(at_, 0)});
        separated = true;
        ++at_;
      } else if (at_assignment()) {
        group.assignments.push_back(designator());
        separated = true;
      } else {
        if (group.assignments.empty()) fail(here(), "&{} should go on with 'key = value'.", group.name);
        group.assignments.back().runs.push_back(run());
        separated = false;
      }
    }
  }

  /// Fortran would end the group at the slash of 1000/3, and quietly read 1000.
  void close(const Group& group, bool separated) {
    const Place slash = here();
    ++at_;
    bool divides = !ends_value(peek()) && !separated;
    while (peek() == ' ' || peek() == '\t') ++at_;
    if (!separated && !is_quoted(group.assignments.back().runs.back().value))
      divides |= is_digit(peek()) || (peek() == '.' && is_digit(peek(1)));
    if (!separated && !ends_value(peek()) && !divides) {
      const std::string_view rest = text_.substr(at_, text_.find_first_of("\n!&$", at_) - at_);
      divides = trimmed(rest).ends_with('/');
    }
    if (divides)
      fail(slash,
           "this '/' would end the group &{}. Put quotes around an expression or a path, as in '1000/3', and "
           "'!' before a comment.",
           group.name);
  }

  bool at_assignment() {
    if (!is_letter(peek())) return false;
    const std::size_t start = at_;
    constexpr std::size_t kLongestName = 200;
    for (int depth = 0; at_ - start < kLongestName && peek() != '\0' && peek() != '\n' && peek() != '=';
         ++at_) {
      depth += static_cast<int>(peek() == '(') - static_cast<int>(peek() == ')');
      const bool before_subscript = peek() == ' ' && peek(1) == '(';
      if (depth <= 0 && !is_name_character(peek()) && peek() != '%' && peek() != ')' && !before_subscript)
        break;
    }
    skip_blanks();
    const bool found = peek() == '=';
    at_ = start;
    return found;
  }

  Assignment designator() {
    Assignment result;
    result.place = here();
    while (true) {
      name();
      result.name = lower_case(since(result.place - text_.data()));
      result.subscripts.clear();
      skip_blanks();
      if (peek() == '(') result.subscripts = subscripts();
      if (peek() != '%') break;
      ++at_;
    }
    skip_blanks();
    if (peek() != '=') fail(here(), "'=' should follow '{}'.", result.name);
    ++at_;
    return result;
  }

  std::optional<std::int64_t> bound() {
    skip_blanks();
    const std::size_t start = at_;
    while (is_digit(peek()) || peek() == '-' || peek() == '+') ++at_;
    if (at_ == start) return std::nullopt;
    const std::optional<std::int64_t> value = to_integer(since(start));
    if (!value || *value > kGreatestSubscript || *value < -kGreatestSubscript)
      fail(text_.data() + start, "a subscript must be a whole number up to {}.", kGreatestSubscript);
    skip_blanks();
    return value;
  }

  std::vector<Subscript> subscripts() {
    std::vector<Subscript> result;
    do {
      ++at_;
      Subscript& each = result.emplace_back();
      each.first = bound();
      each.section = peek() == ':';
      if (each.section) {
        ++at_;
        each.last = bound();
      }
      if (peek() == ':') {
        ++at_;
        each.stride = bound().value_or(0);
      }
      if ((!each.section && !each.first) || each.stride == 0 || (peek() != ',' && peek() != ')')) {
        fail(
            here(),
            "a subscript is a whole number, or first:last, or first:last:stride with a stride other than 0.");
      }
    } while (peek() == ',');
    ++at_;
    return result;
  }

  Run run() {
    Run result;
    std::size_t digits = 0;
    while (is_digit(peek(digits))) ++digits;
    if (digits > 0 && peek(digits) == '*') {
      const std::int64_t count = to_integer(text_.substr(at_, digits)).value_or(0);
      if (count < 1 || count > kMostRepeats)
        fail(here(), "a repeat count runs from 1 to {}. Put quotes around an expression.", kMostRepeats);
      result.count = static_cast<std::int32_t>(count);
      result.counted = true;
      at_ += digits + 1;
    }
    const std::size_t start = at_;
    if (const Quotes* family = family_at(text_.substr(at_))) {
      pass_string(*family);
    } else {
      pass_word();
    }
    result.value = since(start);
    return result;
  }

  void pass_word() {
    const Place start = here();
    for (int depth = 0; !ends_value(peek()) || (depth > 0 && (peek() == ',' || peek() == ' ')); ++at_) {
      depth += static_cast<int>(peek() == '(') - static_cast<int>(peek() == ')');
      if (peek() == '=')
        fail(start,
             "this is neither a value nor a key. Keys are single words, and an expression needs quotes.");
      if (peek() == ';')
        fail(here(), "values are parted by commas or blanks, not by ';', and decimals take a point.");
    }
    if (at_ < text_.size() && peek() == '\0') fail(here(), "the file is not text from here on.");
  }

  void pass_string(const Quotes& family) {
    const Place start = here();
    const std::string_view opening = quote_at(text_.substr(at_), family);
    const bool plain = opening == family[0];
    for (at_ += opening.size(); at_ < text_.size();) {
      const std::string_view mark = quote_at(text_.substr(at_), family);
      if (peek() == '\n') {
        while (is_blank(peek())) ++at_;
        if (at_group()) break;
      } else if (mark.empty() || (plain && mark != opening)) {
        ++at_;
      } else if (text_.substr(at_ + mark.size()).starts_with(mark)) {
        at_ += 2 * mark.size();
      } else {
        at_ += mark.size();
        if (ends_value(peek())) return;
        if (plain)
          fail(start,
               "this text's closing quote is missing, or lacks a comma after it. Write a quote inside it "
               "twice.");
      }
    }
    fail(start, "this quote is never closed.");
  }

  std::string_view text_;
  Diagnostics& diagnostics_;
  std::size_t at_ = 0;
};

}  // namespace

std::vector<Group> parse_namelist(std::string_view text, Diagnostics& diagnostics) {
  return Parser(text, diagnostics).groups();
}

bool is_quoted(std::string_view value) { return family_at(value) != nullptr; }

std::string unquoted(std::string_view value) {
  const Quotes* family = family_at(value);
  if (family == nullptr) return std::string(value);
  const std::string_view opening = quote_at(value, *family);
  value.remove_prefix(opening.size());
  std::string text;
  while (!value.empty()) {
    std::string_view mark = quote_at(value, *family);
    if (opening == (*family)[0] && mark != opening) mark = "";
    if (mark.size() == value.size()) break;
    if (!mark.empty() && value.substr(mark.size()).starts_with(mark)) {
      text += (*family)[0];
      value.remove_prefix(2 * mark.size());
    } else {
      if (value[0] != '\n') text += value[0];
      value.remove_prefix(1);
    }
  }
  return text;
}

std::optional<bool> to_logical(std::string_view value) {
  std::string word = lower_case(unquoted(value));
  std::erase(word, '.');
  if (word == "t" || word == "true") return true;
  if (word == "f" || word == "false") return false;
  return std::nullopt;
}

}  // namespace fem::cinput
