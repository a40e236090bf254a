#pragma once

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "tests/support/job.hpp"

namespace fem::test {

using std::numbers::pi;

/// A job that has run to its end. If it cannot, the test fails with the program's message.
class Solved : public Job {
 public:
  /// `flags` are continuum's. A deck without &output gets one frame a stage.
  explicit Solved(const std::string& deck, const std::string& flags = "");
  /// data/NAME.nml, with cinput's flags.
  struct Example {
    std::string name;
    std::string flags;
  };
  explicit Solved(const Example& example, const std::string& flags = "");

  /// In the last row at this time. Throws if no step ends there.
  double at(const std::string& name, double time) const;
  double max(const std::string& name) const;
  /// The value of largest magnitude, with its sign.
  double peak(const std::string& name) const;
  /// A column of steps.csv.
  std::vector<double> steps(const std::string& name) const { return column("job.out/steps.csv", name); }
  /// The largest gap between the energy held or lost and the work supplied, over the largest energy.
  double energy_gap() const;
  double newton_iterations() const { return summary("stages.0.newton_iterations"); }
  /// A field of the last frame.
  std::vector<double> field(const std::string& name) const;
};

/// The text of data/NAME.nml.
std::string example_deck(const std::string& name);
/// Throws if `from` is not there.
std::string replaced(std::string text, const std::string& from, const std::string& to);

/// Every element of a solid with every formulation that it has.
struct SolidElement {
  std::string name, formulation;
  int dimension, degree;

  std::string label() const { return name + "_" + formulation; }
  bool is_box() const { return name.starts_with("quad") || name.starts_with("hex"); }
  /// &block 'b' over the unit square or cube with n divisions each way and further keys, and its &section.
  std::string block(int n, const std::string& keys = "") const;
  /// &model, in plane strain if it is flat.
  std::string model() const { return dimension == 2 ? "&model space = 'plane_strain' /\n" : ""; }
  /// The first two or all three, with commas.
  std::string vector(const std::string& x, const std::string& y, const std::string& z) const {
    return x + ", " + y + (dimension == 3 ? ", " + z : "");
  }
};
const std::vector<SolidElement>& solid_elements();
std::ostream& operator<<(std::ostream& stream, const SolidElement& element);

/// The unit cube as one hex8 on three planes of symmetry, with a history 'c' of its stresses and one,
/// 'end', of the motion of its corner.
extern const std::string kCube;
/// A unit mass at node 2 ('mass') on a spring of stiffness `k` from fixed node 1 ('ground'), with a history
/// 'm'.
std::string oscillator(double k);

#define EXPECT_CLOSE(value, target, tolerance) EXPECT_NEAR(value, target, (tolerance)*std::abs(target))

}  // namespace fem::test
