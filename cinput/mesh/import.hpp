#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "cinput/mesh/mesh.hpp"

namespace fem::cinput {

/// A mesh as its file has it: cells of any dimension, which refer to nodes by id.
struct MeshFile {
  struct Cell {
    Id id;
    Shape shape;
    std::size_t start;                ///< in `cell_nodes`
    std::int64_t surface = 0;         ///< plane cells of one surface turn the same way
    std::optional<ElementType> type;  ///< set if it is an element whatever its dimension
    Place place = nullptr;
  };
  struct Group {
    std::optional<std::vector<Id>> nodes;  ///< none: those of its cells or faces
    std::optional<std::vector<Index>> cells;
    std::optional<std::vector<Face>> faces;  ///< sides of cells
  };

  std::vector<Id> node_ids;
  std::vector<Point> points;
  std::vector<Cell> cells;
  std::vector<Id> cell_nodes;  ///< in VTK's order
  std::map<std::string, Group> groups;
};

/// Cells of the highest dimension become elements. The others give their groups nodes and faces.
Mesh import_mesh(MeshFile file, const Part& part, int dimension, Diagnostics& diagnostics);

/// Turns over each of these lists of solids that is inverted throughout.
void orient(Mesh& mesh, const std::vector<std::vector<Index>>& surfaces, Diagnostics& diagnostics);

/// Gmsh's formats 2.2 and 4.1, as text or binary.
MeshFile read_gmsh(const std::filesystem::path& name, std::string bytes, Diagnostics& diagnostics);

}  // namespace fem::cinput
