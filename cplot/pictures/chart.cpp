#include "cplot/pictures/chart.hpp"

#include <algorithm>
#include <cmath>

#include "cplot/data/levels.hpp"
#include "cplot/data/text.hpp"

namespace fem::cplot {
namespace {

constexpr Font kTickFont{.size = 13, .colour = kGrey};

class Axis {
 public:
  explicit Axis(bool logarithmic = false) : logarithmic_(logarithmic) {}

  double coordinate(double value) const { return logarithmic_ ? std::log10(value) : value; }

  void include(std::span<const double> values) {
    for (const double value : values) {
      const double at = coordinate(value);
      if (!std::isfinite(at)) continue;
      low_ = std::min(low_, at);
      high_ = std::max(high_, at);
      whole_ = whole_ && value == std::round(value);
    }
  }

  /// Fixes the range, with a `margin` at each end, and chooses about `count` ticks.
  void finish(double margin, int count) {
    if (low_ > high_) low_ = high_ = 0;
    if (!is_spread(low_, high_)) {
      const double room = logarithmic_ || std::abs(low_) < 1e-280 ? 1 : 0.1 * std::abs(low_);
      low_ -= room;
      high_ += room;
      whole_ = false;
    }
    if (logarithmic_) {
      low_ = std::floor(low_);
      high_ = std::ceil(high_);
    }
    const double room = margin * (high_ - low_);
    low_ -= room;
    high_ += room;
    ticks_ = round_levels(low_, high_, count);
    if (logarithmic_ || (whole_ && high_ - low_ > 1.5)) {
      std::erase_if(ticks_, [](double tick) { return std::abs(tick - std::round(tick)) > 1e-6; });
    }
  }

  double fraction(double at) const { return (at - low_) / (high_ - low_); }
  const std::vector<double>& ticks() const { return ticks_; }
  std::string label(double tick) const {
    if (logarithmic_) return "1e" + std::to_string(std::lround(tick));
    return number_text(tick, digits_for(low_, high_));
  }

 private:
  bool logarithmic_;
  bool whole_ = true;
  double low_ = HUGE_VAL, high_ = -HUGE_VAL;
  std::vector<double> ticks_;
};

/// Of each run of points within half a pixel in x, keeps the ends and the extremes.
Path thinned(const Path& path) {
  Path kept;
  for (auto first = path.begin(); first != path.end();) {
    const auto end =
        std::find_if(first, path.end(), [&](Spot spot) { return std::abs(spot.x - first->x) > 0.5; });
    const auto [top, bottom] = std::minmax_element(first, end, [](Spot a, Spot b) { return a.y < b.y; });
    for (auto spot = first; spot != end; ++spot) {
      if (spot == first || spot == top || spot == bottom || spot + 1 == end) kept.push_back(*spot);
    }
    first = end;
  }
  return kept;
}

Pen pen_of(const Chart& chart, std::size_t curve) {
  return {.colour = category_colour(curve), .width = 1.8, .dashed = chart.curves[curve].dashed || curve >= 7};
}

/// Returns the height that it took.
double draw_key(Canvas& canvas, const Chart& chart, const Box& box) {
  if (chart.curves.size() < 2) return 0;
  Spot at{box.x, box.y + 10};
  for (std::size_t c = 0; c < chart.curves.size(); ++c) {
    const double width = std::min(canvas.width_of(chart.curves[c].name, {.size = 13}) + 46, box.width);
    if (at.x + width > box.right()) at = {box.x, at.y + 18};
    canvas.stroke(Path{at, {at.x + 22, at.y}}, pen_of(chart, c));
    canvas.text({at.x + 28, at.y}, chart.curves[c].name, {.size = 13}, box.width - 28);
    at.x += width;
  }
  return at.y + 8 - box.y;
}

void draw_curve(Canvas& canvas, const Curve& curve, const Pen& pen, const Axis& x, const Axis& y,
                const Box& plot) {
  std::vector<Path> pieces(1);
  for (std::size_t i = 0; i < curve.x.size(); ++i) {
    const Spot spot{plot.x + plot.width * x.fraction(curve.x[i]),
                    plot.bottom() - plot.height * y.fraction(y.coordinate(curve.y[i]))};
    if (std::isfinite(spot.x + spot.y)) {
      pieces.back().push_back(spot);
    } else if (!pieces.back().empty()) {
      pieces.emplace_back();
    }
  }
  for (const Path& piece : pieces) {
    canvas.stroke(thinned(piece), pen);
    if (piece.size() > 1 && curve.x.size() > 30) continue;
    for (const Spot spot : piece) canvas.disc(spot, 3, pen.colour);
  }
}

void draw_chart(Canvas& canvas, const Chart& chart, const Box& box) {
  Axis x;
  Axis y(chart.logarithmic);
  for (const Curve& curve : chart.curves) {
    x.include(curve.x);
    y.include(curve.y);
  }
  if (chart.counts) y.include(std::vector{0.0, 2.0});
  x.finish(0.015, box.width > 800 ? 8 : 5);
  y.finish(0.04, 6);

  double left = 56;
  for (const double tick : y.ticks()) left = std::max(left, canvas.width_of(y.label(tick), kTickFont));
  left += 40;
  const double top = 6 + draw_key(canvas, chart, {box.x + left, box.y, box.width - left - 20, 0});
  const Box plot{box.x + left, box.y + top, box.width - left - 24, box.height - top - 62};

  for (const double tick : x.ticks()) {
    const double at = std::round(plot.x + plot.width * x.fraction(tick)) + 0.5;
    canvas.stroke(Path{{at, plot.y}, {at, plot.bottom()}}, {.colour = 0xE6E6E6});
    canvas.text({at, plot.bottom() + 14}, x.label(tick),
                {.size = kTickFont.size, .colour = kGrey, .anchor = 0.5});
  }
  for (const double tick : y.ticks()) {
    const double at = std::round(plot.bottom() - plot.height * y.fraction(tick)) + 0.5;
    const bool zero = tick == 0 && !chart.logarithmic;
    canvas.stroke(Path{{plot.x, at}, {plot.right(), at}}, {.colour = zero ? 0xAAAAAAU : 0xE6E6E6U});
    canvas.text({plot.x - 8, at}, y.label(tick), {.size = kTickFont.size, .colour = kGrey, .anchor = 1});
  }
  canvas.stroke(Path{{plot.x, plot.y}, {plot.x, plot.bottom()}, {plot.right(), plot.bottom()}},
                {.colour = kGrey});
  canvas.text({plot.x + plot.width / 2, plot.bottom() + 37}, chart.x_title, {.anchor = 0.5}, plot.width);
  canvas.text({box.x + 16, plot.y + plot.height / 2}, chart.y_title, {.anchor = 0.5, .upright = true},
              plot.height + 30);
  for (std::size_t c = 0; c < chart.curves.size(); ++c) {
    draw_curve(canvas, chart.curves[c], pen_of(chart, c), x, y, plot);
  }
}

}  // namespace

Picture chart_picture(const std::string& name, const std::string& title, const std::string& details,
                      std::vector<Chart> charts) {
  const std::size_t columns = charts.size() > 1 ? 2 : 1;
  const std::size_t rows = (charts.size() + columns - 1) / columns;
  const Spot cell{(kWidth - 16) / static_cast<double>(columns), columns == 1 ? 520.0 : 350.0};
  const auto draw = [=, charts = std::move(charts)](Canvas& canvas) {
    draw_heading(canvas, kWidth, title, details);
    for (std::size_t i = 0; i < charts.size(); ++i) {
      const std::size_t row = i / columns;
      draw_chart(canvas, charts[i],
                 {12 + cell.x * static_cast<double>(i % columns),
                  kHeadingHeight + cell.y * static_cast<double>(row), cell.x, cell.y});
    }
  };
  return {name, title, kWidth, kHeadingHeight + cell.y * static_cast<double>(rows), draw};
}

}  // namespace fem::cplot
