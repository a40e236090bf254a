#include "cplot/data/levels.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace fem::cplot {

bool is_spread(double low, double high) {
  return std::isfinite(high - low) && high - low > std::max(1e-7 * std::max(-low, high), 1e-290);
}

double round_down(double value) {
  const double power = std::pow(10.0, std::floor(std::log10(value)));
  const double leading = value / power * (1 + 1e-12);
  return power * (leading >= 10 ? 10 : leading >= 5 ? 5 : leading >= 2 ? 2 : 1);
}

std::vector<double> round_levels(double low, double high, int count) {
  if (!is_spread(low, high)) return {};
  const double step = round_down(1.5 * (high - low) / count);
  std::vector<double> levels;
  for (auto k = static_cast<std::int64_t>(std::ceil(low / step - 1e-9));
       static_cast<double>(k) <= high / step + 1e-9; ++k) {
    levels.push_back(static_cast<double>(k) * step);
  }
  return levels;
}

int digits_for(double low, double high) {
  if (!is_spread(low, high)) return 4;
  return std::max(4, 3 + static_cast<int>(std::ceil(std::log10(std::max(-low, high) / (high - low)))));
}

}  // namespace fem::cplot
