#pragma once

#include <numbers>
#include <span>
#include <vector>

#include "cinput/model/draft.hpp"

namespace fem::cinput {

/// Integration over elements and their sides, with thickness, area or 2 pi r included.
class Measures {
 public:
  explicit Measures(const Draft& draft);

  struct Sample {
    Point position;
    Point normal;  ///< of a side: outward, of unit length
    double size;   ///< the volume or area that the point stands for
    std::span<const double> shape;
  };

  /// What multiplies an element's own measure to give a volume.
  double breadth(Index element, const Point& at) const {
    if (revolved_ && is_solid(draft_.mesh.types[element])) return 2 * std::numbers::pi * at[0];
    return of(element).breadth(at);
  }
  double density(Index element, const Point& at) const { return of(element).density(at); }

  /// Calls `visit(cell, sample)` at each point of the mass rule.
  template <class Visit>
  void over(Index element, Visit visit) const {
    if (is_discrete(draft_.mesh.types[element])) return;
    const Cell cell(draft_.mesh, element);
    const ShapeTable& table = shape_table(cell.shape(), Rule::mass);
    for (int q = 0; q < table.points; ++q)
      visit(cell, sample(cell, element, table, q, cell.jacobian(cell.tangents(table, q)), {}));
  }
  template <class Visit>
  void over(Face face, Visit visit) const {
    const Cell cell(draft_.mesh, face);
    const ShapeTable& table = shape_table(cell.shape(), Rule::mass);
    for (int q = 0; q < table.points; ++q) {
      const Point normal = cell.normal(table, q);
      if (length(normal) > 0)
        visit(cell, sample(cell, face.element, table, q, length(normal), 1 / length(normal) * normal));
    }
  }

 private:
  struct Properties {
    Expression breadth, density;
  };

  const Properties& of(Index element) const { return sections_[draft_.section_of[element]]; }
  Sample sample(const Cell& cell, Index element, const ShapeTable& table, int q, double jacobian,
                const Point& normal) const {
    const Point at = cell.position(table, q);
    return {at, normal, table.weights[q] * jacobian * breadth(element, at),
            std::span(table.values).subspan(static_cast<std::size_t>(q) * table.nodes, table.nodes)};
  }

  const Draft& draft_;
  bool revolved_;
  std::vector<Properties> sections_;
};

}  // namespace fem::cinput
