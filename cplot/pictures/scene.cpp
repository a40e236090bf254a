#include "cplot/pictures/scene.hpp"

#include <algorithm>

namespace fem::cplot {
namespace {

constexpr double kResolution = 2;  // of the image, over that of the picture

double distance_seen(const Point& a, const Point& b) { return std::hypot(a[0] - b[0], a[1] - b[1]); }

/// At t from 0 to 1.
Point along(const Skin::Edge& edge, std::span<const Point> projected, double t) {
  const Point& a = projected[edge.points[0]];
  const Point& b = projected[edge.points[1]];
  Point at{};
  for (int axis = 0; axis < 3; ++axis) {
    at[axis] = a[axis] + t * (b[axis] - a[axis]);
    if (edge.points[2] < 0) continue;
    at[axis] += 4 * t * (1 - t) * (projected[edge.points[2]][axis] - (a[axis] + b[axis]) / 2);
  }
  return at;
}

/// Of an edge, chords close enough to its curve.
std::vector<Point> chords_of(const Skin::Edge& edge, std::span<const Point> projected) {
  const Point middle = along({{edge.points[0], edge.points[1], -1}, {}}, projected, 0.5);
  const double bulge = edge.points[2] < 0 ? 0 : distance_seen(middle, projected[edge.points[2]]);
  const int count = static_cast<int>(std::clamp(std::ceil(std::sqrt(8 * bulge)), 1.0, 32.0));
  std::vector<Point> ends;
  for (int i = 0; i <= count; ++i) ends.push_back(along(edge, projected, 1.0 * i / count));
  return ends;
}

/// Whole pixels, with room for thick lines and curved sides.
Box box_round(std::span<const Point> projected, const Box& limit) {
  Spot low{limit.right(), limit.bottom()};
  Spot high{limit.x, limit.y};
  for (const Point& at : projected) {
    low = {std::min(low.x, at[0]), std::min(low.y, at[1])};
    high = {std::max(high.x, at[0]), std::max(high.y, at[1])};
  }
  constexpr double kRoom = 40;
  low = {std::max(limit.x, std::floor(low.x - kRoom)), std::max(limit.y, std::floor(low.y - kRoom))};
  return {low.x, low.y, std::max(1.0, std::floor(std::min(high.x + kRoom, limit.right()) - low.x)),
          std::max(1.0, std::floor(std::min(high.y + kRoom, limit.bottom()) - low.y))};
}

}  // namespace

Scene::Scene(const Skin& skin, std::vector<Point> projected, const Box& box, std::span<const double> values)
    : skin_(skin),
      projected_(std::move(projected)),
      box_(box_round(projected_, box)),
      columns_(static_cast<int>(kResolution * box_.width)),
      rows_(static_cast<int>(kResolution * box_.height)),
      pixels_(static_cast<std::size_t>(columns_) * rows_) {
  for (Index facet = 0; facet < std::ssize(skin.facets); ++facet) {
    if (skin.facets[facet].shape == Shape::line2) {
      add_line(facet, values);
    } else {
      add_face(facet, values);
    }
  }
  trace_edges();
}

/// Whether they lie outside the box by more than curved sides could bridge.
bool Scene::is_far_out(std::span<const Index> points) const {
  double size = 0;
  for (const Index point : points) size = std::max(size, distance_seen(at(points[0]), at(point)));
  const double reach = 1.5 * size;
  return !Box{box_.x - reach, box_.y - reach, box_.width + 2 * reach, box_.height + 2 * reach}.holds(
      spot_of(at(points[0])));
}

void Scene::add_triangle(const std::array<Vertex, 3>& corners, Index facet, bool lit) {
  const Point normal =
      cross(difference(corners[1].at, corners[0].at), difference(corners[2].at, corners[0].at));
  if (normal[2] == 0) return;
  std::array<Spot, 3> s;
  for (int i = 0; i < 3; ++i) {
    s[i] = {(corners[i].at[0] - box_.x) * kResolution - 0.5, (corners[i].at[1] - box_.y) * kResolution - 0.5};
  }
  const auto span_of = [](double a, double b, double c, int count) {
    return std::pair(static_cast<int>(std::clamp<double>(std::ceil(std::min({a, b, c})), 0, count)),
                     static_cast<int>(std::clamp<double>(std::floor(std::max({a, b, c})), -1, count - 1)));
  };
  const auto [left, right] = span_of(s[0].x, s[1].x, s[2].x, columns_);
  const auto [top, bottom] = span_of(s[0].y, s[1].y, s[2].y, rows_);
  const double per_area = 1 / (normal[2] * kResolution * kResolution);
  // Gentle shading, so that colours still match the legend.
  constexpr Point kLamp{-0.20, -0.50, 0.84};
  const double light = lit ? std::min(1.0, 0.60 + 0.45 * std::abs(dot(unit(normal), kLamp))) : 1;

  for (int row = top; row <= bottom; ++row) {
    for (int column = left; column <= right; ++column) {
      const double x = column - s[0].x;
      const double y = row - s[0].y;
      const double w1 = (x * (s[2].y - s[0].y) - y * (s[2].x - s[0].x)) * per_area;
      const double w2 = (y * (s[1].x - s[0].x) - x * (s[1].y - s[0].y)) * per_area;
      const double w0 = 1 - w1 - w2;
      if (!(std::min({w0, w1, w2}) > -1e-9)) continue;
      const auto nearness =
          static_cast<float>(w0 * corners[0].at[2] + w1 * corners[1].at[2] + w2 * corners[2].at[2]);
      Pixel& pixel = pixels_[static_cast<std::size_t>(row) * columns_ + column];
      if (nearness < pixel.nearness) continue;
      pixel = {w0 * corners[0].value + w1 * corners[1].value + w2 * corners[2].value, nearness, facet,
               static_cast<float>(light)};
    }
  }
}

void Scene::add_line(Index facet, std::span<const double> values) {
  const std::array<Index, 8>& ends = skin_.facets[facet].points;
  const Point run = difference(at(ends[1]), at(ends[0]));
  const bool has_length = std::hypot(run[0], run[1]) > 1e-6;
  const Point forward = has_length ? unit({run[0], run[1], 0}) : Point{1, 0, 0};
  const double half_width = skin_.materials[facet] < 0 ? 2 : skin_.dimension == 1 ? 12 : 3;
  const auto vertex = [&](int end, double side) {
    const Point& p = at(ends[end]);
    const double beyond = has_length ? 0 : 4 * end - 2;
    return Vertex{{p[0] - side * half_width * forward[1] + beyond, p[1] + side * half_width * forward[0],
                   p[2] + 1.5},  // in front of a face that it lies on
                  values.empty() ? 0 : values[ends[end]]};
  };
  add_triangle({vertex(0, -1), vertex(1, -1), vertex(1, 1)}, facet, false);
  add_triangle({vertex(0, -1), vertex(1, 1), vertex(0, 1)}, facet, false);
}

void Scene::add_face(Index facet, std::span<const double> values) {
  const Skin::Facet& face = skin_.facets[facet];
  const ShapeInfo& shape = info(face.shape);
  if (is_far_out(std::span(face.points).first(shape.nodes))) return;
  double size = 0;
  for (int i = 1; i < shape.nodes; ++i)
    size = std::max(size, distance_seen(at(face.points[0]), at(face.points[i])));
  // Small triangles follow curved sides, and values that are not linear.
  const double least = shape.nodes > shape.corners ? 2 : 1;
  const int cuts = face.shape == Shape::tri3 ? 1 : static_cast<int>(std::clamp(size / 6, least, 48.0));
  const bool triangle = shape.corners == 3;

  const auto vertex = [&](int i, int j) {
    const Spot in{1.0 * i / cuts, 1.0 * j / cuts};
    std::array<double, 8> weights{};
    std::array<double, 24> slopes{};
    evaluate_shape(face.shape, triangle ? Point{in.x, in.y, 0} : Point{2 * in.x - 1, 2 * in.y - 1, 0},
                   weights, slopes);
    Vertex sum{};
    for (int node = 0; node < shape.nodes; ++node) {
      for (int axis = 0; axis < 3; ++axis) sum.at[axis] += weights[node] * at(face.points[node])[axis];
      if (!values.empty()) sum.value += weights[node] * values[face.points[node]];
    }
    return sum;
  };
  const bool lit = skin_.dimension == 3;
  std::array<Vertex, 49> below;
  std::array<Vertex, 49> above;
  for (int j = 0; j <= cuts; ++j) {
    const int last = triangle ? cuts - j : cuts;
    for (int i = 0; i <= last; ++i) above[i] = vertex(i, j);
    for (int i = 0; j > 0 && i <= last; ++i) {
      if (triangle || i < last) add_triangle({below[i], below[i + 1], above[i]}, facet, lit);
      if (i < last) add_triangle({below[i + 1], above[i + 1], above[i]}, facet, lit);
    }
    std::copy_n(above.begin(), last + 1, below.begin());
  }
}

Point Scene::centre_of(const Skin::Facet& facet) const {
  const int corners = info(facet.shape).corners;
  Point centre{};
  for (int i = 0; i < 3 * corners; ++i) centre[i % 3] += at(facet.points[i / 3])[i % 3] / corners;
  return centre;
}

/// Outward. With y downwards, the projection is a mirror image.
Point Scene::normal_of(Index facet) const {
  const Skin::Facet& face = skin_.facets[facet];
  const Index last = face.points[info(face.shape).corners - 1];
  return unit(
      cross(difference(at(last), at(face.points[1])), difference(at(face.points[2]), at(face.points[0]))));
}

float Scene::nearness_at(const Point& projected, int right, int down) const {
  const double column = std::floor((projected[0] - box_.x) * kResolution) + right;
  const double row = std::floor((projected[1] - box_.y) * kResolution) + down;
  if (!(column >= 0 && row >= 0 && column < columns_ && row < rows_)) return -HUGE_VALF;
  return pixels_[static_cast<std::size_t>(row * columns_ + column)].nearness;
}

bool Scene::is_visible(const Point& projected) const {
  if (skin_.dimension < 3) return true;
  // On a steep face the point's own pixel may be nearer than the point, but not all those around it.
  for (int i = 0; i < 9; ++i) {
    if (nearness_at(projected, i % 3 - 1, i / 3 - 1) < projected[2] + 1) return true;
  }
  return false;
}

bool Scene::is_inside(const Point& projected) const { return nearness_at(projected) > projected[2] - 0.5; }

void Scene::trace(const Skin::Edge& edge, std::vector<Path>& paths) const {
  const std::vector<Point> ends = chords_of(edge, projected_);
  bool drawing = false;
  for (std::size_t chord = 1; chord < ends.size(); ++chord) {
    const Point& from = ends[chord - 1];
    const Point run = difference(ends[chord], from);
    const int steps =
        skin_.dimension < 3 ? 1 : 1 + static_cast<int>(std::min(std::hypot(run[0], run[1]), 5000.0));
    const auto at_step = [&](double step) {
      const double t = step / steps;
      return Point{from[0] + t * run[0], from[1] + t * run[1], from[2] + t * run[2]};
    };
    for (int step = 0; step < steps; ++step) {
      const bool was_drawing = drawing;
      drawing = is_visible(at_step(step + 0.5));
      if (!drawing) continue;
      if (!was_drawing) paths.push_back({spot_of(at_step(step))});
      if (was_drawing && step > 0) paths.back().pop_back();
      paths.back().push_back(spot_of(at_step(step + 1)));
    }
  }
}

void Scene::trace_edges() {
  constexpr double kCrease = 0.77;  // the cosine of 40 degrees
  double inner_length = 0;
  std::vector<const Skin::Edge*> inner;
  for (const Skin::Edge& edge : skin_.edges) {
    if (is_far_out(std::span(edge.points).first(2))) continue;
    const auto [first, second] = edge.facets;
    bool outline = second < 0 || skin_.materials[first] != skin_.materials[second];
    if (second >= 0 && skin_.dimension == 3) {
      const Point a = normal_of(first);
      const Point b = normal_of(second);
      const int facing = static_cast<int>(a[2] > 1e-6) + static_cast<int>(b[2] > 1e-6);
      if (facing == 0) continue;
      outline = outline || facing == 1 || dot(a, b) < kCrease;
    }
    if (outline) {
      trace(edge, outline_);
    } else {
      inner.push_back(&edge);
      inner_length += distance_seen(at(edge.points[0]), at(edge.points[1]));
    }
  }
  if (inner_length < 4.0 * static_cast<double>(inner.size())) return;
  for (const Skin::Edge* edge : inner) trace(*edge, mesh_);
}

void Scene::draw_faces(Canvas& canvas, const std::function<Colour(Index, double)>& colour_of) const {
  std::vector<std::uint32_t> image(pixels_.size());
  std::ranges::transform(pixels_, image.begin(), [&](const Pixel& pixel) {
    return pixel.facet < 0 ? 0 : 0xFF000000 | mix(0, colour_of(pixel.facet, pixel.value), pixel.light);
  });
  canvas.image(box_, columns_, image);
}

void Scene::draw_mesh(Canvas& canvas, const Pen& pen) const { canvas.stroke(mesh_, pen, box_); }

void mark_nodes(const Scene& scene, std::span<const Index> nodes, double gap,
                const std::function<void(std::size_t, bool)>& mark) {
  for (const bool visible : {false, true}) {
    std::set<std::pair<long, long>> taken;  // squares of the picture
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const Point& at = scene.at(nodes[i]);
      if (!scene.is_in_view(at) || scene.is_visible(at) != visible) continue;
      if (taken.emplace(std::lround(at[0] / gap), std::lround(at[1] / gap)).second) mark(i, visible);
    }
  }
}

void draw_dots(Canvas& canvas, const Scene& scene, std::span<const Index> nodes, Colour colour,
               double radius) {
  mark_nodes(scene, nodes, 2.4 * radius, [&](std::size_t i, bool visible) {
    canvas.disc(spot_of(scene.at(nodes[i])), visible ? radius : 0.8 * radius,
                mix(colour, kWhite, visible ? 0 : 0.55));
  });
}

std::vector<Path> border_of(const Skin& skin, std::span<const Point> projected) {
  std::vector<Path> paths;
  for (const Skin::Edge& edge : skin.edges) {
    if (edge.facets[1] >= 0) continue;
    paths.emplace_back();
    for (const Point& end : chords_of(edge, projected)) paths.back().push_back(spot_of(end));
  }
  for (const Skin::Facet& facet : skin.facets) {
    if (facet.shape != Shape::line2 || skin.dimension == 1) continue;
    paths.push_back({spot_of(projected[facet.points[0]]), spot_of(projected[facet.points[1]])});
  }
  return paths;
}

}  // namespace fem::cplot
