#include "cinput/inp/element_kind.hpp"

#include <map>

namespace fem::cinput::inp {
namespace {

using Family = ElementKind::Family;

std::optional<ElementKind> solid_kind(const std::string& name) {
  static const std::map<std::string, Space> spaces{
      {"c3d", Space::three_d},      {"dc3d", Space::three_d},     {"cps", Space::plane_stress},
      {"cpe", Space::plane_strain}, {"cax", Space::axisymmetric}, {"dcax", Space::axisymmetric},
      {"dc2d", Space::plane}};
  static const std::map<int, Shape> plane{
      {3, Shape::tri3}, {4, Shape::quad4}, {6, Shape::tri6}, {8, Shape::quad8}};
  static const std::map<int, Shape> spatial{{4, Shape::tet4},   {6, Shape::wedge6},   {8, Shape::hex8},
                                            {10, Shape::tet10}, {15, Shape::wedge15}, {20, Shape::hex20}};
  for (const auto& [prefix, space] : spaces) {
    for (const auto& [nodes, shape] : space == Space::three_d ? spatial : plane) {
      const std::string plain = prefix + std::to_string(nodes);
      const bool box =
          prefix[0] == 'c' && (info(shape).linear == Shape::quad4 || info(shape).linear == Shape::hex8);
      if (name == plain) return {{name, Family::solid, shape, nodes, space}};
      if (box && name == plain + "r")
        return {{name, Family::solid, shape, nodes, space, Formulation::reduced}};
      if (box && name == plain + "i" && info(shape).linear == shape)
        return {{name, Family::solid, shape, nodes, space, Formulation::incompatible}};
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<ElementKind> element_kind(const std::string& name) {
  if (name == "t3d2" || name == "t2d2" || name == "dc1d2") return {{name, Family::bar, Shape::line2, 2, {}}};
  if (name == "mass") return {{name, Family::mass, Shape::point, 1, {}}};
  // Gmsh writes these beside a second-order mesh. No section can be given to them.
  if (name == "t3d3") return {{name, Family::bar, Shape::line3, 3, {}}};
  if (name == "m3d9") return {{name, Family::solid, Shape::quad8, 9, {}}};
  if (name == "c3d27") return {{name, Family::solid, Shape::hex20, 27, {}}};
  for (const auto& [stem, family] :
       {std::pair{std::string("spring"), Family::spring}, {"dashpot", Family::dashpot}}) {
    if (name == stem + "a" || name == stem + "1" || name == stem + "2") {
      return {{name,
               family,
               Shape::line2,
               name.back() == '1' ? 1 : 2,
               {},
               Formulation::full,
               name.back() != 'a'}};
    }
  }
  return solid_kind(name);
}

}  // namespace fem::cinput::inp
