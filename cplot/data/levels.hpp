#pragma once

#include <vector>

namespace fem::cplot {

/// Whether the ends differ by more than the noise of a solution.
bool is_spread(double low, double high);
/// The largest of 1, 2 and 5 times a power of ten that is at most `value`.
double round_down(double value);
/// About `count` evenly spaced round numbers from `low` to `high`; none if these are not spread.
std::vector<double> round_levels(double low, double high, int count);
/// The significant digits that tell numbers in this range apart.
int digits_for(double low, double high);

}  // namespace fem::cplot
