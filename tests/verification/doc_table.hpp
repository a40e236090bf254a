#pragma once

#include <string>
#include <vector>

namespace fem::test {

/// A table in docs/ that a test generates. It stands between `<!-- table NAME -->` and `<!-- end -->`.
class DocTable {
 public:
  DocTable(std::string page, std::string name, const std::vector<std::string>& header);

  void add(const std::vector<std::string>& cells);
  /// Fails the test unless the page says the same, give or take one in each number's last digit and
  /// `slack` of its size. With CONTINUUM_UPDATE_DOCS set, it rewrites the page instead.
  void check(double slack = 0) const;

 private:
  std::string page_, name_, text_;
};

/// Whether two texts differ in nothing but the last digits of their numbers, as `check` allows.
bool same_in_substance(const std::string& first, const std::string& second, double slack);

/// A table of docs/verification.md whose rows are also the test's assertions.
class Benchmarks {
 public:
  explicit Benchmarks(const std::string& name);

  /// `tolerance` is relative.
  void add(const std::string& problem, const std::string& quantity, double result, double target,
           double tolerance, const std::string& source);
  void check() const { table_.check(1e-4); }

 private:
  DocTable table_;
};

}  // namespace fem::test
