#include "cplot/pictures/camera.hpp"

#include <algorithm>

#include "common/errors.hpp"
#include "cplot/data/text.hpp"

namespace fem::cplot {
namespace {

Point parse_direction(const std::string& text, const std::string& option) {
  Point direction{};
  for (int axis = 0; axis < 3; ++axis) {
    const std::string name(1, "xyz"[axis]);
    if (text == name || text == "+" + name) direction[axis] = 1;
    if (text == "-" + name) direction[axis] = -1;
  }
  if (split(text, ',').size() == 3) std::ranges::copy(parse_numbers(text, option), direction.begin());
  if (direction == Point{}) {
    throw InputError(option + " " + text +
                     ": give an axis, such as x or -z, or a direction, such as 1,-2,1.");
  }
  return unit(direction);
}

std::vector<Point> window_corners(const std::string& text, int dimension) {
  const std::vector<double> limits = parse_numbers(text, "--window");
  bool valid = std::ssize(limits) == 2 * dimension;
  std::vector<Point> corners(1U << dimension);
  for (std::size_t axis = 0; valid && axis < limits.size() / 2; ++axis) {
    valid = limits[2 * axis] < limits[2 * axis + 1];
    for (std::size_t c = 0; c < corners.size(); ++c) corners[c][axis] = limits[2 * axis + (c >> axis & 1)];
  }
  if (!valid)
    throw InputError("--window " + text + ": give a lower and a higher limit for each of the model's axes.");
  return corners;
}

bool are_parallel(const Point& a, const Point& b) { return std::abs(dot(a, b)) > 1 - 1e-9; }

}  // namespace

Camera::Camera(const Options& options, int dimension) : dimension_(dimension) {
  const std::string& view = options.view;
  const std::string& up = options.up;
  Point sky = dimension == 3 ? Point{0, 0, 1} : Point{0, 1, 0};
  if (!up.empty()) sky = parse_direction(up, "--up");
  Point eye{0, 0, 1};
  if (!view.empty()) {
    eye = parse_direction(view, "--view");
  } else if (dimension == 3) {
    eye = unit(sky[1] != 0 ? Point{1, 0.9, 1.5} : Point{1, -1.5, 0.9});
  }
  if (are_parallel(eye, sky)) {
    if (!up.empty())
      throw InputError("--up " + up + " lies along the line of sight. Choose another direction.");
    sky = are_parallel(eye, {0, 0, 1}) ? Point{0, 1, 0} : Point{0, 0, 1};
  }
  const Point right = unit(cross(sky, eye));
  axes_ = {right, cross(right, eye), eye};
  if (options.window.empty()) return;
  include(window_corners(options.window, dimension));
  windowed_ = true;
}

Point Camera::turn(const Point& direction) const {
  return {dot(axes_[0], direction), dot(axes_[1], direction), dot(axes_[2], direction)};
}

void Camera::include(std::span<const Point> positions) {
  if (windowed_) return;
  for (const Point& position : positions) {
    const Point seen = turn(position);
    for (int axis = 0; axis < 3; ++axis) {
      low_[axis] = std::min(low_[axis], seen[axis]);
      high_[axis] = std::max(high_[axis], seen[axis]);
    }
  }
}

double Camera::height_at(double width, double least, double most) const {
  const Point extent = difference(high_, low_);
  if (!(extent[1] > 0)) return least;
  return std::round(std::clamp(width * extent[1] / extent[0], least, most));
}

void Camera::fit(const Box& box) {
  const Point extent = difference(high_, low_);
  // A line seen end-on has only rounding errors to show.
  const double need = std::max({extent[0] / box.width, extent[1] / box.height, 1e-9 * extent[2]});
  if (!std::isfinite(need))
    throw InputError("the deformed shape is too large to draw. Use a smaller --scale.");
  scale_ = need > 1e-300 ? 1 / need : 1;
  centre_ = {box.x + box.width / 2, box.y + box.height / 2};
}

Box Camera::viewport(const Box& whole) const {
  if (!windowed_) return whole;
  const Spot half{std::round(scale_ * (high_[0] - low_[0]) / 2),
                  std::max(std::round(scale_ * (high_[1] - low_[1]) / 2), 20.0)};
  return {std::round(centre_.x) - half.x, std::round(centre_.y) - half.y, 2 * half.x, 2 * half.y};
}

Point Camera::project(const Point& position) const {
  const Point seen = turn(position);
  const auto centred = [&](int axis) { return scale_ * (seen[axis] - (low_[axis] + high_[axis]) / 2); };
  return {centre_.x + centred(0), centre_.y + centred(1), centred(2)};
}

std::vector<Point> Camera::project(std::span<const Point> positions) const {
  std::vector<Point> projected;
  projected.reserve(positions.size());
  for (const Point& position : positions) projected.push_back(project(position));
  return projected;
}

void Camera::draw_axes(Canvas& canvas, Spot origin) const {
  for (int axis = 0; axis < dimension_; ++axis) {
    const Spot along{axes_[0][axis], axes_[1][axis]};
    const double length = std::hypot(along.x, along.y);
    if (length < 0.1) continue;
    const double label = 30 + 9 / length;
    canvas.arrow(origin, {origin.x + 30 * along.x, origin.y + 30 * along.y}, {.colour = kGrey, .width = 1.3});
    canvas.text({origin.x + label * along.x, origin.y + label * along.y - 1}, std::string(1, "xyz"[axis]),
                {.size = 13, .colour = kGrey, .anchor = 0.5});
  }
}

}  // namespace fem::cplot
