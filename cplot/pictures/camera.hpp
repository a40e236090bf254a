#pragma once

#include <cmath>

#include "cplot/data/geometry.hpp"
#include "cplot/data/options.hpp"
#include "cplot/pictures/canvas.hpp"

namespace fem::cplot {

/// A parallel projection. A projected point is x and y in pixels, then its nearness to the eye.
class Camera {
 public:
  /// From --view, --up and --window. Throws InputError.
  Camera(const Options& options, int dimension);

  /// Widens what `fit` must show, unless there is a window.
  void include(std::span<const Point> positions);
  /// The height that what is included has at this width, kept between the limits.
  double height_at(double width, double least, double most) const;
  void fit(const Box& box);
  /// Where the model may be drawn: the fitted window, or else the `whole` picture.
  Box viewport(const Box& whole) const;

  /// A direction as seen, unscaled.
  Point turn(const Point& direction) const;
  Point project(const Point& position) const;
  std::vector<Point> project(std::span<const Point> positions) const;
  /// Arrows along the axes of the model.
  void draw_axes(Canvas& canvas, Spot origin) const;

 private:
  int dimension_;
  bool windowed_ = false;
  std::array<Point, 3> axes_{};  ///< right, down, towards the eye
  Point low_{HUGE_VAL, HUGE_VAL, HUGE_VAL}, high_{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  Spot centre_;
  double scale_ = 1;
};

inline Spot spot_of(const Point& projected) { return {projected[0], projected[1]}; }

}  // namespace fem::cplot
