#include "cplot/data/sampling.hpp"

#include <vtkMath.h>

#include <algorithm>
#include <cmath>

namespace fem::cplot {
namespace {

/// How far reference coordinates lie outside the shape; negative inside.
double distance_outside(Shape shape, const Point& at) {
  const auto [r, s, t] = at;
  switch (info(shape).linear) {
    case Shape::tri3:
    case Shape::tet4:
      return std::max({-r, -s, -t, r + s + t - 1});
    case Shape::wedge6:
      return std::max({-r, -s, r + s - 1, std::abs(t) - 1});
    default:
      return std::max({std::abs(r), std::abs(s), std::abs(t)}) - 1;
  }
}

struct Match {
  double miss = HUGE_VAL;  ///< in units of the element's size
  std::vector<double> weights;
};

/// Inverts the element's map by Gauss-Newton, which also serves bars in space.
Match locate(Shape type, std::span<const Point> nodes, double size, const Point& position) {
  const ShapeInfo& shape = info(type);
  Point at{};
  for (int i = 0; i < 3 * shape.corners; ++i) at[i % 3] += shape.positions[i / 3][i % 3] / shape.corners;
  Match match{.weights = std::vector<double>(shape.nodes)};
  std::array<double, 3 * kMaxNodes> slopes{};
  for (int iteration = 0; iteration < 30; ++iteration) {
    evaluate_shape(type, at, match.weights, slopes);
    Point gap{};
    std::array<Point, 3> tangents{};
    for (int node = 0; node < shape.nodes; ++node) {
      for (int axis = 0; axis < 3; ++axis) {
        const double x = (nodes[node][axis] - position[axis]) / size;
        gap[axis] -= match.weights[node] * x;
        for (int d = 0; d < shape.dimension; ++d) tangents[d][axis] += slopes[3 * node + d] * x;
      }
    }
    double metric[3][3];
    Point step{};
    for (int i = 0; i < 3; ++i) {
      step[i] = vtkMath::Dot(tangents[i].data(), gap.data());
      for (int j = 0; j < 3; ++j) metric[i][j] = vtkMath::Dot(tangents[i].data(), tangents[j].data());
      if (i >= shape.dimension) metric[i][i] = 1;
    }
    vtkMath::LinearSolve3x3(metric, Point(step).data(), step.data());
    if (vtkMath::Norm(step.data()) < 1e-10) {
      match.miss = std::max(distance_outside(type, at), vtkMath::Norm(gap.data()));
      break;
    }
    for (int d = 0; d < shape.dimension; ++d) at[d] += step[d];
  }
  return match;
}

struct Bounds {
  explicit Bounds(std::span<const Point> positions) : low(positions[0]), high(positions[0]) {
    for (const Point& position : positions) {
      for (int axis = 0; axis < 3; ++axis) {
        low[axis] = std::min(low[axis], position[axis]);
        high[axis] = std::max(high[axis], position[axis]);
      }
    }
  }
  double size() const { return std::hypot(high[0] - low[0], high[1] - low[1], high[2] - low[2]); }
  bool reaches(const Bounds& other, double margin) const {
    for (int axis = 0; axis < 3; ++axis) {
      if (other.high[axis] < low[axis] - margin || other.low[axis] > high[axis] + margin) return false;
    }
    return true;
  }
  Point low, high;
};

}  // namespace

Sample sample_at_node(const JobResults& job, Index node) {
  Sample sample{{node}, {}};
  for (Index point = job.model().node_count(); point < job.point_count(); ++point) {
    if (job.node_of(point) == node) sample.points.push_back(point);
  }

  return sample;
}

std::vector<Sample> samples_at(const JobResults& job, std::span<const Point> positions) {
  constexpr double kTolerance = 1e-4;  // for a line along a boundary, typed to a few digits
  const Model& model = job.model();
  const Bounds region(positions);
  std::vector<Sample> samples(positions.size());
  std::vector<double> misses(positions.size(), kTolerance);
  for (std::size_t b = 0; b < model.blocks.size(); ++b) {
    const ElementBlock& block = model.blocks[b];
    const Shape shape = shape_of(block.type);
    if (model.sections[block.section].material < 0) continue;
    // A solid comes before a bar that lies in it.
    const double handicap = info(shape).dimension < model.dimension() ? kTolerance / 2 : 0;
    std::vector<Point> nodes(info(shape).nodes);
    for (Index element = 0; element < block.size(); ++element) {
      std::ranges::transform(block.nodes_of(element), nodes.begin(),
                             [&](Index n) { return model.position(n); });
      const Bounds bounds(nodes);
      const double size = bounds.size();
      const double margin = 0.2 * size;  // curved sides bulge past their nodes
      if (!bounds.reaches(region, margin)) continue;
      for (std::size_t i = 0; i < positions.size(); ++i) {
        if (!bounds.reaches(Bounds(positions.subspan(i, 1)), margin)) continue;
        Match match = locate(shape, nodes, size, positions[i]);
        if (!(match.miss + handicap < misses[i])) continue;
        misses[i] = match.miss + handicap;
        const auto points = job.points_of_block(b).subspan(nodes.size() * element, nodes.size());
        samples[i] = {{points.begin(), points.end()}, std::move(match.weights)};
      }
    }
  }
  return samples;
}

double value_at(const JobResults& job, const Sample& sample, const Quantity& quantity, const Frame& frame) {
  const Field* field = frame.find(quantity.field);
  if (field == nullptr || sample.points.empty()) return NAN;
  if (sample.weights.empty()) {
    double sum = 0;
    const std::size_t count = field->location == Location::nodes ? 1 : sample.points.size();
    for (std::size_t i = 0; i < count; ++i) sum += quantity(job.at_point(*field, sample.points[i]));
    return sum / static_cast<double>(count);
  }
  std::vector<double> components(field->components);
  for (std::size_t i = 0; i < sample.points.size(); ++i) {
    const std::span<const double> there = job.at_point(*field, sample.points[i]);
    for (std::size_t c = 0; c < components.size(); ++c) components[c] += sample.weights[i] * there[c];
  }
  return quantity(components);
}

}  // namespace fem::cplot
