#pragma once

#include "cplot/pictures/canvas.hpp"

namespace fem::cplot {

/// A point that is not finite leaves a gap. The numbers must outlive the picture.
struct Curve {
  std::string name;
  std::span<const double> x, y;
  bool dashed = false;
};

struct Chart {
  std::string x_title, y_title;
  std::vector<Curve> curves;
  bool logarithmic = false;  ///< in y
  bool counts = false;       ///< y is a whole number, shown from 0
};

/// The charts in a grid, under a heading.
Picture chart_picture(const std::string& name, const std::string& title, const std::string& details,
                      std::vector<Chart> charts);

}  // namespace fem::cplot
