#pragma once

#include "cplot/data/skin.hpp"
#include "cplot/pictures/camera.hpp"

namespace fem::cplot {

/// Over filled contours.
inline constexpr Pen kMeshPen{.colour = 0xC0C0C0, .width = 0.6, .opacity = 0.4};
inline constexpr Pen kOutlinePen{.colour = 0x111111, .width = 1};
inline constexpr Pen kUndeformedPen{.colour = 0xAAAAAA, .width = 1};

/// A skin as a camera sees it. Faces go through a depth buffer into an image, so that hidden parts are
/// exact and a file's size does not follow the mesh's; edges stay lines.
class Scene {
 public:
  /// `projected` and `values` (which may be empty) have an entry for each point.
  Scene(const Skin& skin, std::vector<Point> projected, const Box& box, std::span<const double> values = {});

  /// `colour_of` gets the facet and the value there.
  void draw_faces(Canvas& canvas, const std::function<Colour(Index, double)>& colour_of) const;
  /// The elements' edges, unless they are too dense to tell apart.
  void draw_mesh(Canvas& canvas, const Pen& pen) const;
  /// Borders, creases, silhouettes and where materials meet.
  void draw_outline(Canvas& canvas, const Pen& pen) const { canvas.stroke(outline_, pen, box_); }

  const Point& at(Index point) const { return projected_[point]; }
  Point centre_of(const Skin::Facet& facet) const;
  bool is_in_view(const Point& projected) const { return box_.holds(spot_of(projected)); }
  bool is_visible(const Point& projected) const;
  /// Whether the model covers it.
  bool is_inside(const Point& projected) const;

 private:
  struct Vertex {
    Point at;
    double value;
  };
  struct Pixel {
    double value = 0;
    float nearness = -HUGE_VALF;
    Index facet = -1;
    float light = 1;
  };

  bool is_far_out(std::span<const Index> points) const;
  void add_triangle(const std::array<Vertex, 3>& corners, Index facet, bool lit);
  void add_line(Index facet, std::span<const double> values);
  void add_face(Index facet, std::span<const double> values);
  float nearness_at(const Point& projected, int right = 0, int down = 0) const;
  Point normal_of(Index facet) const;
  void trace_edges();
  void trace(const Skin::Edge& edge, std::vector<Path>& paths) const;

  const Skin& skin_;
  std::vector<Point> projected_;
  Box box_;
  int columns_, rows_;
  std::vector<Pixel> pixels_;
  std::vector<Path> mesh_, outline_;
};

/// Calls `mark(i, visible)` for a choice of the nodes about `gap` pixels apart, the hidden ones first.
void mark_nodes(const Scene& scene, std::span<const Index> nodes, double gap,
                const std::function<void(std::size_t, bool)>& mark);
void draw_dots(Canvas& canvas, const Scene& scene, std::span<const Index> nodes, Colour colour,
               double radius);

/// The borders of plane elements, and the line elements.
std::vector<Path> border_of(const Skin& skin, std::span<const Point> projected);

}  // namespace fem::cplot
