#include "continuum/materials/thermal_property.hpp"

#include <omp.h>

#include <algorithm>
#include <cmath>

namespace fem::continuum {

namespace {

/// No panel is wider than this share of the temperature, so a peak a quarter as wide is sampled.
constexpr double kPanel = 1.0 / 256;
constexpr double kAccuracy = 1e-11;
constexpr int kMostHalvings = 40;

Expression compiled(const Formula& property, const Model& model) {
  return {property, model.library, {"x", "y", "z", "temperature"}};
}

/// A stretch of temperature, with the property at its ends and middle.
struct Panel {
  double start, width;
  double first, middle, last;

  double simpson() const { return width * (first + 4 * middle + last) / 6; }
};

template <class Property>
double refined(const Property& property, const Panel& whole, double tolerance, int halvings) {
  const double half = whole.width / 2;
  const Panel left{whole.start, half, whole.first, property(whole.start + half / 2), whole.middle};
  const Panel right{whole.start + half, half, whole.middle, property(whole.start + 1.5 * half), whole.last};
  const double sum = left.simpson() + right.simpson();
  if (halvings == kMostHalvings || !(std::abs(sum - whole.simpson()) > tolerance)) return sum;
  return refined(property, left, tolerance, halvings + 1) + refined(property, right, tolerance, halvings + 1);
}

}  // namespace

bool varies_with_temperature(const Formula& property, const Model& model) {
  return !property.is_constant() && compiled(property, model).uses("temperature");
}

ThermalProperty::ThermalProperty(const Formula& property, const Model& model) {
  for (int thread = 0; thread < omp_get_max_threads(); ++thread)
    by_thread_.push_back(compiled(property, model));
}

double ThermalProperty::at(const Point& place, double temperature) const {
  return by_thread_[omp_get_thread_num()](std::array{place[0], place[1], place[2], temperature});
}

double ThermalProperty::slope(const Point& place, double temperature) const {
  const double step = 1e-6 * (1 + std::abs(temperature));
  const double slope = (at(place, temperature + step) - at(place, temperature - step)) / (2 * step);
  return std::isfinite(slope) ? slope : 0;
}

double ThermalProperty::integral(const Point& place, double from, double to) const {
  if (from == to || !std::isfinite(to)) return to - from;
  const auto property = [&](double temperature) { return at(place, temperature); };
  const double panels = std::ceil(std::abs(to - from) / (kPanel * std::max(std::abs(from), std::abs(to))));
  const double width = (to - from) / panels;
  double sum = 0;
  double first = property(from);
  for (int k = 0; k < static_cast<int>(panels); ++k) {
    const double start = from + k * width;
    const Panel panel{start, width, first, property(start + width / 2), property(start + width)};
    const double size = std::abs(panel.first) + std::abs(panel.middle) + std::abs(panel.last);
    sum += refined(property, panel, kAccuracy * size * std::abs(width), 0);
    first = panel.last;
  }
  return sum;
}

}  // namespace fem::continuum
