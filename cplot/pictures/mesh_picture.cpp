#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "common/enum_names.hpp"
#include "cplot/data/text.hpp"
#include "cplot/pictures/album.hpp"
#include "cplot/pictures/scene.hpp"
#include "cplot/vtk/mesh_file.hpp"

namespace fem::cplot {
namespace {

constexpr double kKeyWidth = 270;
constexpr double kArrowLength = 42;

Colour material_colour(Index material) {
  constexpr std::array<Colour, 6> kTints{0xCFDDEA, 0xF3DFB5, 0xC4E3D2, 0xE8CFDF, 0xE4E4E4, 0xF5F2B8};
  return material < 0 ? kGrey : kTints[material % kTints.size()];
}

/// Their share of a spread load is small, and on a brick even points against it.
std::vector<bool> quadratic_corners(const Model& model) {
  std::vector<bool> corners(model.node_count());
  for (const ElementBlock& block : model.blocks) {
    const ShapeInfo& shape = info(shape_of(block.type));
    for (Index element = 0; shape.nodes > shape.corners && element < block.size(); ++element) {
      for (const Index node : block.nodes_of(element).first(shape.corners)) corners[node] = true;
    }
  }
  return corners;
}

/// A wedge whose tip is at the node, pointing along `direction`.
void draw_wedge(Canvas& canvas, Spot tip, const Point& direction, Colour colour, double opacity) {
  if (std::hypot(direction[0], direction[1]) < 0.2) return canvas.disc(tip, 2.5, colour);
  const Point d = unit({direction[0], direction[1], 0});
  const Spot base{tip.x - 10 * d[0], tip.y - 10 * d[1]};
  canvas.fill(Path{tip, {base.x + 4 * d[1], base.y - 4 * d[0]}, {base.x - 4 * d[1], base.y + 4 * d[0]}},
              colour, opacity);
}

class MeshPicture {
 public:
  MeshPicture(const Context& context, const Skin& skin, const Camera& camera, const Scene& scene,
              double height)
      : context_(context),
        model_(context.job.model()),
        skin_(skin),
        camera_(camera),
        scene_(scene),
        height_(height) {}

  void operator()(Canvas& canvas) {
    key_rows_ = colours_ = 0;
    draw_heading(canvas, kWidth, context_.job.title(),
                 fmt::format("{}, {}, {}{}", counted(model_.node_count(), "node"),
                             counted(model_.element_count(), "element"), enum_name(model_.space),
                             model_.space == Space::axisymmetric ? " about y" : ""));
    scene_.draw_faces(canvas, [&](Index facet, double) {
      const Colour tint = material_colour(skin_.materials[facet]);
      return skin_.facets[facet].shape == Shape::line2 ? mix(tint, 0, 0.25) : tint;
    });
    scene_.draw_mesh(canvas, {.colour = 0x55606B, .width = 0.6, .opacity = 0.7});
    scene_.draw_outline(canvas, {.width = 1.1});
    for (const Skin::Facet& facet : skin_.facets) {
      if (facet.shape != Shape::line2 || skin_.facets.size() > 200) continue;
      draw_dots(canvas, scene_, std::span(facet.points).first(2), kInk, 2.5);
    }
    for (Index m = 0; m < std::min<Index>(static_cast<Index>(model_.materials.size()), 6); ++m) {
      const std::string& name = model_.materials[m].name;
      if (const auto at = key_row(canvas, name.empty() ? fmt::format("material {}", m + 1) : name)) {
        canvas.fill(Box{at->x - 8, at->y - 8, 16, 16}, kGrey);
        canvas.fill(Box{at->x - 7, at->y - 7, 14, 14}, material_colour(m));
      }
    }
    draw_supports(canvas);
    for (const Load& load : model_.loads) draw_load(canvas, load);
    draw_masses(canvas);
    draw_numbers(canvas);
    camera_.draw_axes(canvas, {50, height_ - 40});
  }

 private:
  /// Where the row's symbol goes, if there is room for the row.
  std::optional<Spot> key_row(Canvas& canvas, const std::string& words) {
    const double y = kHeadingHeight + 24 + 24 * key_rows_++;
    if (y > height_ - 20) return std::nullopt;
    const bool last = y + 24 > height_ - 20;
    canvas.text({kWidth - kKeyWidth + 34, y}, last ? "…" : words, {}, kKeyWidth - 44);
    return last ? std::nullopt : std::optional(Spot{kWidth - kKeyWidth + 14, y});
  }

  /// Whether a short step with (1) or against (-1) a direction ends in the body, or on its edge.
  bool enters(const Point& at, const Point& along, double sense) const {
    const Point d = unit(along);
    return std::ranges::any_of(std::array{-1.5, 1.5}, [&](double aside) {
      return scene_.is_inside({at[0] + 5 * sense * d[0] - aside * d[1],
                               at[1] + 5 * sense * d[1] + aside * d[0], at[2] + 5 * sense * d[2]});
    });
  }

  void draw_supports(Canvas& canvas) {
    std::map<std::string, std::vector<const Support*>> groups;
    for (const Support& support : model_.supports) groups[support.label].push_back(&support);
    for (const auto& [label, supports] : groups) {
      const Colour colour = category_colour(colours_++);
      std::set<std::string> held;
      for (const Support* support : supports) {
        if (support->dof == kTemperatureDof) {
          held.insert("temperature");
          draw_dots(canvas, scene_, support->nodes, colour, 3.5);
          continue;
        }
        const bool moved = std::ranges::any_of(support->values, [](double value) { return value != 0; });
        held.insert(std::string(1, "xyz"[support->dof]) + (moved ? " moved" : ""));
        Point axis{};
        axis[support->dof] = 1;
        mark_nodes(scene_, support->nodes, model_.dimension() == 3 ? 26 : 11,
                   [&](std::size_t i, bool visible) {
                     const Point& at = scene_.at(support->nodes[i]);
                     const Point along = camera_.turn(axis);
                     const bool outwards = enters(at, along, -1) && !enters(at, along, 1);
                     draw_wedge(canvas, spot_of(at), outwards ? difference({}, along) : along, colour,
                                visible ? 1 : 0.25);
                   });
      }
      if (const auto at = key_row(canvas, fmt::format("{} ({})", label, fmt::join(held, ", ")))) {
        if (held.contains("temperature")) {
          canvas.disc(*at, 4, colour);
        } else {
          draw_wedge(canvas, {at->x, at->y - 5}, {0, -1, 0}, colour, 1);
        }
      }
    }
  }

  void draw_load(Canvas& canvas, const Load& load) {
    const Colour colour = category_colour(colours_++);
    const bool vector = load.kind <= LoadKind::pressure;
    if (vector) {
      draw_forces(canvas, load, colour);
    } else {
      draw_dots(canvas, scene_, loaded_nodes(model_, load), colour, load.faces.elements.empty() ? 2 : 3.5);
    }
    const std::optional<Spot> at = key_row(canvas, load.label);
    if (at && (vector || load.kind == LoadKind::ground_motion))
      canvas.arrow({at->x - 10, at->y}, {at->x + 10, at->y}, {.colour = colour, .width = 1.5});
    if (at && !vector && load.kind != LoadKind::ground_motion) canvas.disc(*at, 4, colour);
  }

  void draw_forces(Canvas& canvas, const Load& load, Colour colour) {
    const std::size_t dimension = model_.dimension();
    const auto force = [&](std::size_t i) {
      Point sum{};
      std::copy_n(&load.values[dimension * i], dimension, sum.begin());
      return sum;
    };
    const double largest = largest_size(load.values);
    if (largest == 0) return;
    // Nodal shares of a volume load vary with the mesh, even in sign; the resultant says more.
    if (load.kind == LoadKind::gravity || load.kind == LoadKind::body_force) {
      Point sum{};
      double sizes = 0;
      for (std::size_t i = 0; i < load.values.size(); ++i) {
        sum[i % dimension] += load.values[i] / largest;
        sizes += std::abs(load.values[i]) / largest;
      }
      if (std::hypot(sum[0], sum[1], sum[2]) > 0.3 * sizes) {
        const Point along = camera_.turn(unit(sum));
        return mark_nodes(scene_, load.nodes, 110, [&](std::size_t i, bool visible) {
          if (visible) draw_force(canvas, load.nodes[i], along, {.colour = colour, .width = 1.3});
        });
      }
    }
    const std::vector<bool> corners = quadratic_corners(model_);
    std::vector<Index> nodes;
    std::vector<Point> arrows;
    for (std::size_t i = 0; i < load.nodes.size(); ++i) {
      const Point f = force(i);
      if (std::hypot(f[0], f[1], f[2]) < 1e-3 * largest) continue;
      if (load.kind != LoadKind::force && corners[load.nodes[i]]) continue;
      nodes.push_back(load.nodes[i]);
      arrows.push_back(camera_.turn({f[0] / largest, f[1] / largest, f[2] / largest}));
    }
    mark_nodes(scene_, nodes, dimension == 3 ? 22 : 9, [&](std::size_t i, bool visible) {
      draw_force(canvas, nodes[i], arrows[i], {.colour = colour, .width = 1.5, .opacity = visible ? 1 : 0.3});
    });
  }

  /// The arrow ends at the node if it pushes on the body, and starts there otherwise.
  void draw_force(Canvas& canvas, Index node, const Point& along, const Pen& pen) {
    const Point& at = scene_.at(node);
    const Spot run{kArrowLength * along[0], kArrowLength * along[1]};
    const bool pushes = enters(at, along, 1) && !enters(at, along, -1);
    const Spot tail = pushes ? Spot{at[0] - run.x, at[1] - run.y} : spot_of(at);
    canvas.arrow(tail, {tail.x + run.x, tail.y + run.y}, pen);
  }

  void draw_masses(Canvas& canvas) {
    std::vector<Index> nodes;
    for (Index node = 0; node < std::ssize(model_.point_masses); ++node) {
      if (model_.point_masses[node] > 0) nodes.push_back(node);
    }
    if (nodes.empty()) return;
    draw_dots(canvas, scene_, nodes, kInk, 6);
    if (const auto at = key_row(canvas, "point mass")) canvas.disc(*at, 6, kInk);
  }

  /// As many as can be read.
  void draw_numbers(Canvas& canvas) {
    for (const std::string& kind : context_.options.numbers) {
      const bool nodes = kind == "nodes";
      const Font font{.size = 11, .colour = nodes ? 0x003C78U : 0x8A3300U, .anchor = nodes ? 0 : 0.5};
      std::vector<Box> taken;
      const auto label = [&](const Point& at, Id id) {
        const std::string text = std::to_string(id);
        const double width = 7.0 * static_cast<double>(text.size());
        const Spot spot = nodes ? Spot{at[0] + 3, at[1] - 8} : spot_of(at);
        const Box box{spot.x - font.anchor * width, spot.y, width + 2, 11};
        const auto overlaps = [&](const Box& other) {
          return box.x < other.right() && other.x < box.right() && std::abs(box.y - other.y) < box.height;
        };
        if (!scene_.is_in_view(at) || !scene_.is_visible(at) ||
            std::any_of(taken.rbegin(), taken.rend(), overlaps))
          return;
        taken.push_back(box);
        canvas.text(spot, text, font);
      };
      for (Index node = 0; nodes && node < model_.node_count(); ++node)
        label(scene_.at(node), model_.node_ids[node]);
      for (const Skin::Facet& facet : skin_.facets) {
        if (!nodes) label(scene_.centre_of(facet), model_.blocks[facet.block].ids[facet.element]);
      }
      if (const auto at = key_row(canvas, nodes ? "node numbers" : "element numbers")) {
        canvas.text(*at, "12", {.size = 11, .colour = font.colour, .anchor = 0.5});
      }
    }
  }

  const Context& context_;
  const Model& model_;
  const Skin& skin_;
  const Camera& camera_;
  const Scene& scene_;
  double height_;
  int key_rows_ = 0;
  int colours_ = 0;
};

}  // namespace

void add_mesh_picture(const Context& context, Album& album) {
  const std::vector<Point> positions = context.job.positions();
  Camera camera(context.options, context.job.model().dimension());
  camera.include(positions);
  constexpr double kMargin = 64;
  const Model& model = context.job.model();
  const double width = kWidth - kKeyWidth - 2 * kMargin;
  const auto key_rows =
      static_cast<double>(model.materials.size() + model.supports.size() + model.loads.size());
  const double height = camera.height_at(width, std::clamp(24 * key_rows - 40, 120.0, 640.0), 640);
  camera.fit({kMargin + 20, kHeadingHeight + 44, width, height});
  const double total = kHeadingHeight + height + 124;
  const Scene scene(album.skin(), camera.project(positions), camera.viewport({0, 0, kWidth, total}));
  album.add({"mesh", "The mesh, with its materials, supports and loads", kWidth, total,
             MeshPicture(context, album.skin(), camera, scene, total)});
}

}  // namespace fem::cplot
