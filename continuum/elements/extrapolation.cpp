#include "continuum/elements/extrapolation.hpp"

#include <map>

#include "continuum/elements/small_solve.hpp"

namespace fem::continuum {

namespace {

std::vector<double> fitted_at_nodes(Shape shape, const ShapeTable& table) {
  const ShapeInfo& element = info(shape);
  const int points = table.points;
  std::vector<double> weights(static_cast<std::size_t>(element.nodes) * points, 1.0 / points);
  if (points < element.corners) return weights;
  const Shape field = points >= element.nodes ? shape : element.linear;
  const int terms = info(field).nodes;
  const auto values_at = [&](const Point& at) {
    std::vector<double> values(terms), slopes(3 * values.size());
    evaluate_shape(field, at, values, slopes);
    return Reals(values.begin(), values.end());
  };

  Reals normal(static_cast<std::size_t>(terms) * terms, Real(0.0));
  for (const Point& at : table.positions) {
    const Reals values = values_at(at);
    for (int k = 0; k < terms * terms; ++k) normal[k] += values[k / terms] * values[k % terms];
  }
  invert_in_place(normal.data(), terms);
  for (int q = 0; q < points; ++q) {
    Reals fit(terms);
    multiply(normal.data(), terms, values_at(table.positions[q]).data(), fit.data());
    for (int a = 0; a < element.nodes; ++a) {
      const Reals values = values_at(element.positions[a]);
      Real sum(0.0);
      for (int k = 0; k < terms; ++k) sum += values[k] * fit[k];
      weights[a * points + q] = sum.get(0);
    }
  }
  return weights;
}

}  // namespace

const std::vector<double>& extrapolation(Shape shape, const ShapeTable& points) {
  thread_local std::map<std::pair<Shape, int>, std::vector<double>> known;
  std::vector<double>& weights = known[{shape, points.points}];
  if (weights.empty()) weights = fitted_at_nodes(shape, points);
  return weights;
}

}  // namespace fem::continuum
