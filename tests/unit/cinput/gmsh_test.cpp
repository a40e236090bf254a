#include <numbers>

#include "tests/support/job.hpp"
#include "tests/unit/cinput/reading.hpp"

// Gmsh itself writes these files: a round trip through our own tables would prove nothing.

namespace fem::cinput {
namespace {

/// A box of 2 x 3 x 4, in two physical groups, with a point and a line saved beside it.
const std::string kBox = R"(
Point(1) = {0, 0, 0, 2}; Point(2) = {2, 0, 0, 2}; Point(3) = {2, 3, 0, 2}; Point(4) = {0, 3, 0, 2}; Point(99) = {9, 9, 9};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1, 2, 3, 4}; Plane Surface(1) = {1};
If (kind == 2) Transfinite Curve{1:4} = 3; Transfinite Surface{1}; Recombine Surface{1}; EndIf
If (kind == 0) v[] = Extrude {0, 0, 4} { Surface{1}; }; Else v[] = Extrude {0, 0, 4} { Surface{1}; Layers{2}; Recombine; }; EndIf
Physical Volume("Body") = {v[1]}; Physical Volume("again") = {v[1]};
Physical Surface("top") = {v[0]}; Physical Surface("side") = {v[3]}; Physical Curve("edge") = {1}; Physical Point("stray") = {99};
Mesh.SecondOrderIncomplete = 1;
)";

const std::string kLoads =
    kSteel + kModal +
    "&gravity value = 0, 0, 1 / &pressure set = 'top', value = 1 / &pressure set = 'side', value = 1 /";

void expect_mid_nodes_on_their_edges(const Model& model) {
  for (const ElementBlock& block : model.blocks) {
    const ShapeInfo& shape = info(shape_of(block.type));
    for (Index element = 0; element < block.size(); ++element) {
      const auto at = [&](int node) { return model.position(block.nodes_of(element)[node]); };
      int middle = shape.corners;
      for (const auto& [a, b] : shape.mid_sides) {
        for (int i = 0; i < 3; ++i) ASSERT_NEAR(at(middle)[i], (at(a)[i] + at(b)[i]) / 2, 1e-9);
        ++middle;
      }
    }
  }
}

void expect_box(const test::Folder& folder, const std::string& file, const std::string& element) {
  SCOPED_TRACE(element + " in " + file);
  const Reading reading("&mesh file = '" + file + "' /" + kLoads, folder.path("deck.nml"));
  EXPECT_EQ(name_of(reading.model().blocks.at(0).type), element);
  EXPECT_NEAR(reading.total(0, 2), 2 * 24, 1e-9);
  EXPECT_NEAR(reading.total(1, 2), -6, 1e-9);
  EXPECT_NEAR(reading.total(2, 0), -12, 1e-9);
  for (const char* name : {"body", "again"})
    EXPECT_EQ(std::ssize(reading.set(name).elements), reading.model().element_count());
  EXPECT_FALSE(reading.set("edge").nodes.empty());
  EXPECT_THAT(reading.report,
              AllOf(HasSubstr("lower dimension"), HasSubstr("are dropped"), Not(HasSubstr("not sides"))));
  expect_mid_nodes_on_their_edges(reading.model());
}

TEST(Gmsh, EverySolidInEveryFormatHasItsVolumeAndItsNodesInPlace) {
  const test::Folder folder;
  std::string script = kBox + "Mesh 3;\n";
  for (const int order : {1, 2}) {
    script += fmt::format("SetOrder {0}; Mesh.Binary = 0; Save \"{0}.inp\";\n", order);
    for (const char* version : {"2.2", "4.1"}) {
      for (const int binary : {0, 1})
        script += fmt::format("Mesh.MshFileVersion = {1}; Mesh.Binary = {2}; Save \"{0}_{1}_{2}.msh\";\n",
                              order, version, binary);
    }
  }
  folder.write("save.geo", script);
  int kind = 0;
  for (const auto& elements : {std::array{"tet4", "tet10"}, {"wedge6", "wedge15"}, {"hex8", "hex20"}}) {
    const test::Outcome meshed =
        folder.shell(fmt::format("gmsh -setnumber kind {} save.geo -parse_and_exit", kind++));
    ASSERT_TRUE(meshed) << meshed;
    for (const int order : {1, 2}) {
      for (const char* ending : {".inp", "_2.2_0.msh", "_2.2_1.msh", "_4.1_0.msh", "_4.1_1.msh"})
        expect_box(folder, std::to_string(order) + ending, elements[order - 1]);
    }
  }
}

TEST(Gmsh, DropsTheFaceNodesOfCompleteElements) {
  const test::Folder folder;
  folder.write("box.geo", kBox + "Mesh.SecondOrderIncomplete = 0;\n");
  ASSERT_TRUE(
      folder.shell("gmsh -3 -order 2 -setnumber kind 2 box.geo -o hex.msh && gmsh -3 -order 2 -setnumber "
                   "kind 1 box.geo -o wedge.msh"));
  expect_box(folder, "hex.msh", "hex20");
  expect_box(folder, "wedge.msh", "wedge15");
}

TEST(Gmsh, TurnsOverEachSurfaceThatIsClockwise) {
  const test::Folder folder;
  folder.write("plate.geo",
               R"(Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0, 1, 0};
    Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1}; Line(5) = {1, 3};
    Curve Loop(1) = {1, 2, -5}; Curve Loop(2) = {-4, -3, -5}; Plane Surface(1) = {1}; Plane Surface(2) = {2};
    Physical Surface(7) = {1, 2}; Physical Curve("top") = {3}; Physical Curve("seam") = {5};
)");
  ASSERT_TRUE(folder.shell("gmsh -2 -order 2 -clmax 0.5 plate.geo"));
  ASSERT_TRUE(folder.shell("sed -i 's/\"top\"/\u201CTop\u201D/; s/$/\\r/' plate.msh"));  // as if pasted
  const std::string deck = "&mesh file = 'plate.msh', scale = 2 /" + kSteel + kModal;
  const std::string plane = "&model space = 'plane_strain' /";
  const Reading reading(
      plane + deck + "&body_force set = 'surface7', value = 1, 0 / &pressure set = 'top', value = 1 /",
      folder.path("deck.nml"));
  EXPECT_NEAR(reading.total(0, 0), 4, 1e-9);
  EXPECT_NEAR(reading.total(1, 1), -2, 1e-9);
  EXPECT_THAT(reading.report, HasSubstr("turned over"));
  expect_refusals(deck,
                  {{"", "2-D mesh"}, {plane + "&pressure set = 'seam', value = 1 /", "between elements"}},
                  folder.path("deck.nml"));
}

TEST(Gmsh, RefusesAFileCutAnywhereOrWithFalseCounts) {
  const test::Folder folder;
  folder.write("box.geo", kBox);
  ASSERT_TRUE(
      folder.shell("gmsh -3 -setnumber kind 2 box.geo -o text.msh && gmsh -3 -bin -setnumber kind 2 box.geo "
                   "-o binary.msh"));
  const auto errors_of = [&](const std::string& bytes) {
    folder.write("cut.msh", bytes);
    return Reading("&mesh file = 'cut.msh' /" + kSteel + kModal, folder.path("deck.nml")).errors;
  };
  for (const char* file : {"text.msh", "binary.msh"}) {
    const std::string whole = folder.read(file);
    for (std::size_t size = 0; size + 2 < whole.size(); size += 37)
      EXPECT_NE(errors_of(whole.substr(0, size)), "") << file << size;
  }
  EXPECT_THAT(errors_of("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4000000000\n1 0 0 0\n"),
              HasSubstr("more than the file holds"));
  EXPECT_THAT(errors_of("$MeshFormat\n4 0 8\n$EndMeshFormat\n"), HasSubstr("msh41"));
}

}  // namespace
}  // namespace fem::cinput
