#pragma once

#include <array>
#include <functional>
#include <vector>

#include "cinput/mesh/mesh.hpp"

namespace fem::cinput {

struct Block {
  Part part;
  ElementType element = ElementType::hex8;
  std::array<std::int64_t, 3> divisions{1, 1, 1};
  Point grading{1, 1, 1};  ///< the last element's size over the first's
  Shape generator = Shape::hex8;
  std::vector<Point> control_points;  ///< the generator's nodes; or a box's two extreme corners
  std::function<Point(const Point&)> map;
};

/// Counts in floating point, which no divisions can overflow.
struct BlockSize {
  double nodes;
  double elements;
};
BlockSize size_of(const Block& block);

/// Ids count from 1, with the first direction fastest. The regions are NAME and NAME.xmin ... NAME.zmax.
Mesh generate(const Block& block);

/// Merges those of the candidates that coincide, to a thousandth of the shortest edge there.
void merge_nodes(Mesh& mesh, const std::vector<Index>& candidates);

}  // namespace fem::cinput
