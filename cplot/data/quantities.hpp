#pragma once

#include <array>
#include <span>
#include <string>

#include "common/results.hpp"

namespace fem::cplot {

/// Stress is xx yy zz xy yz xz.
double von_mises(std::span<const double> stress);
/// The largest first.
std::array<double, 3> principal_stresses(std::span<const double> stress);

/// A scalar that follows from the components of one field at one place.
struct Quantity {
  enum class Rule { component, length, mises, principal };
  std::string name;
  std::string title;
  std::string field;
  Rule rule = Rule::component;
  int index = 0;

  double operator()(std::span<const double> components) const;
};

std::span<const Quantity> quantities();
/// Null if there is none.
const Quantity* find_quantity(std::string_view name);
/// Throws InputError with a suggestion.
const Quantity& quantity_named(const std::string& name);

}  // namespace fem::cplot
