#include "cplot/data/skin.hpp"

#include <algorithm>
#include <numeric>

namespace fem::cplot {
namespace {

/// A side of an element or a facet, known by up to three of its corner nodes, the least first.
struct SideKey {
  std::array<Index, 3> corners;
  Index owner;
  int side;
};

/// Calls `visit(first, second)` for each side, with a null `second` if no other shares its corners.
template <class Visit>
void pair_up(std::vector<SideKey>& sides, Visit visit) {
  std::sort(sides.begin(), sides.end(), [](const SideKey& a, const SideKey& b) {
    return std::tie(a.corners[0], a.corners[1], a.corners[2]) <
           std::tie(b.corners[0], b.corners[1], b.corners[2]);
  });
  for (std::size_t i = 0; i < sides.size();) {
    const std::size_t first = i;
    while (i < sides.size() && sides[i].corners == sides[first].corners) ++i;
    visit(sides[first], i - first > 1 ? &sides[first + 1] : nullptr);
  }
}

Skin::Facet facet_of(const JobResults& job, Index block, Index element, const Side& side) {
  const std::size_t count = info(shape_of(job.model().blocks[block].type)).nodes;
  const std::span<const Index> points = job.points_of_block(block).subspan(count * element, count);
  Skin::Facet facet{side.shape, block, element, {}};
  std::ranges::transform(side.nodes, facet.points.begin(), [&](int node) { return points[node]; });
  return facet;
}

std::vector<Skin::Facet> find_facets(const JobResults& job) {
  const Model& model = job.model();
  std::vector<Skin::Facet> facets;
  std::vector<SideKey> faces;
  Index index = 0;
  for (Index b = 0; b < std::ssize(model.blocks); ++b) {
    const ElementBlock& block = model.blocks[b];
    const ShapeInfo& shape = info(shape_of(block.type));
    Side whole{shape_of(block.type), std::vector<int>(shape.nodes)};
    std::iota(whole.nodes.begin(), whole.nodes.end(), 0);
    for (Index element = 0; element < block.size(); ++element, ++index) {
      if (shape.dimension < 3) {
        facets.push_back(facet_of(job, b, element, whole));
        continue;
      }
      const std::span<const Index> nodes = block.nodes_of(element);
      for (int s = 0; s < std::ssize(shape.sides); ++s) {
        const std::vector<int>& side = shape.sides[s].nodes;
        const bool quadrilateral = side.size() % 4 == 0;
        std::array corners{nodes[side[0]], nodes[side[1]], nodes[side[2]],
                           quadrilateral ? nodes[side[3]] : model.node_count()};
        std::ranges::sort(corners);
        faces.push_back({{corners[0], corners[1], corners[2]}, index, s});
      }
    }
  }
  pair_up(faces, [&](const SideKey& face, const SideKey* neighbour) {
    if (neighbour != nullptr) return;
    const auto [block, element] = model.locate(face.owner);
    facets.push_back(
        facet_of(job, block, element, info(shape_of(model.blocks[block].type)).sides[face.side]));
  });
  return facets;
}

}  // namespace

Skin::Skin(const JobResults& job) : facets(find_facets(job)), dimension(job.model().dimension()) {
  std::vector<SideKey> sides;
  for (Index f = 0; f < std::ssize(facets); ++f) {
    const Facet& facet = facets[f];
    materials.push_back(job.model().sections[job.model().blocks[facet.block].section].material);
    const ShapeInfo& shape = info(facet.shape);
    if (shape.dimension < 2) continue;
    for (int s = 0; s < std::ssize(shape.sides); ++s) {
      const Index a = job.node_of(facet.points[shape.sides[s].nodes[0]]);
      const Index b = job.node_of(facet.points[shape.sides[s].nodes[1]]);
      sides.push_back({{std::min(a, b), std::max(a, b), 0}, f, s});
    }
  }
  pair_up(sides, [&](const SideKey& side, const SideKey* neighbour) {
    const Facet& facet = facets[side.owner];
    const std::vector<int>& nodes = info(facet.shape).sides[side.side].nodes;
    edges.push_back(
        {{facet.points[nodes[0]], facet.points[nodes[1]], nodes.size() > 2 ? facet.points[nodes[2]] : -1},
         {side.owner, neighbour != nullptr ? neighbour->owner : -1}});
  });
}

}  // namespace fem::cplot
