#include "tests/verification/doc_table.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <utility>

#include "tests/support/job.hpp"

namespace fem::test {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool starts_number(const char* at) { return is_digit(at[0]) || (at[0] == '-' && is_digit(at[1])); }

struct Number {
  double value;
  double last_digit;  ///< 0 for an integer, which may be a name or a count
};

Number read_number(const char*& at) {
  char* end = nullptr;
  const double value = std::strtod(at, &end);
  const std::string text(std::exchange(at, end), static_cast<const char*>(end));
  const std::size_t point = text.find('.'), power = std::min(text.find('e'), text.size());
  if (point == std::string::npos) return {value, 0};
  const double exponent = power < text.size() ? std::stod(text.substr(power + 1)) : 0;
  return {value, std::pow(10.0, exponent - static_cast<double>(power - point - 1))};
}

}  // namespace

bool same_in_substance(const std::string& first, const std::string& second, double slack) {
  const char* a = first.c_str();
  const char* b = second.c_str();
  while (*a != 0 && *b != 0) {
    if (starts_number(a) && starts_number(b)) {
      const Number x = read_number(a), y = read_number(b);
      if (std::abs(x.value - y.value) >
          1.5 * std::max(x.last_digit, y.last_digit) + slack * std::abs(x.value))
        return false;
    } else if (*a++ != *b++) {
      return false;
    }
  }
  return *a == *b;
}

DocTable::DocTable(std::string page, std::string name, const std::vector<std::string>& header)
    : page_(std::move(page)), name_(std::move(name)) {
  add(header);
  add(std::vector<std::string>(header.size(), "---"));
}

void DocTable::add(const std::vector<std::string>& cells) {
  text_ += fmt::format("| {} |\n", fmt::join(cells, " | "));
}

void DocTable::check(double slack) const {
  const std::filesystem::path path = source_folder() / "docs" / page_;
  std::string page = read_file(path);
  const std::string marker = "<!-- table " + name_ + " -->\n";
  ASSERT_NE(page.find(marker), std::string::npos) << page_ << " lacks " << marker;
  const std::size_t begin = page.find(marker) + marker.size();
  const std::size_t end = page.find("<!-- end -->", begin);
  ASSERT_NE(end, std::string::npos) << page_ << " lacks <!-- end --> after " << marker;
  const std::string text = "\n" + text_ + "\n";
  if (same_in_substance(page.substr(begin, end - begin), text, slack)) return;
  if (std::getenv("CONTINUUM_UPDATE_DOCS") != nullptr)
    return write_file(path, page.replace(begin, end - begin, text));
  ADD_FAILURE() << "docs/" << page_
                << " is out of date. Run this test with CONTINUUM_UPDATE_DOCS=1 to write:" << text;
}

Benchmarks::Benchmarks(const std::string& name)
    : table_("verification.md", name, {"Problem", "Quantity", "Result", "Target", "Allowed", "Source"}) {}

void Benchmarks::add(const std::string& problem, const std::string& quantity, double result, double target,
                     double tolerance, const std::string& source) {
  EXPECT_NEAR(result, target, tolerance * std::abs(target)) << problem << ": " << quantity;
  table_.add({problem, quantity, fmt::format("{:#.5g}", result), fmt::format("{:.5g}", target),
              fmt::format("{:.2g} %", 100 * tolerance), source});
}

}  // namespace fem::test
