#include "cplot/vtk/mode_animation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace fem::cplot {
namespace {

/// The way back shows the same shapes, so half of a cycle is stored.
constexpr int kHalfCycle = 8;

}  // namespace

double mode_scale(const JobResults& job, const Frame& mode) {
  double largest = 0;
  for (const double motion : job.evaluate(quantity_named("displacement"), mode))
    largest = std::max(largest, motion);
  return largest > 0 ? 0.1 * job.size() / largest : 0;
}

ModeAnimation::ModeAnimation(const JobResults& job) : job_(job) {
  std::vector<Index> place(job.point_count(), -1);
  for (const Skin::Facet& facet : Skin(job).facets) {
    for (const Index point : std::span(facet.points).first(info(facet.shape).nodes)) {
      if (place[point] < 0) {
        place[point] = static_cast<Index>(points_.size());
        points_.push_back(point);
      }
      surface_.connectivity.push_back(place[point]);
    }
    surface_.end_cell(facet.shape);
  }
}

std::vector<std::string> ModeAnimation::files(const std::string& name) {
  std::vector<std::string> names{name + ".pvd"};
  for (int phase = 0; phase <= kHalfCycle; ++phase)
    names.push_back(fmt::format("phases/{}_{}.vtu", name, phase));
  return names;
}

void ModeAnimation::write(const Frame& mode, const std::filesystem::path& folder,
                          const std::string& name) const {
  const std::vector<std::string> names = files(name);
  const double scale = mode_scale(job_, mode);
  const std::vector<double> motion = job_.evaluate(quantity_named("displacement"), mode);
  std::vector<double> amplitude;
  for (const Index point : points_)
    amplitude.push_back(motion.empty() ? 0 : motion[point] * scale / (0.1 * job_.size()));
  const std::array arrays{Array{"amplitude", Array::On::points, 1, std::move(amplitude)}};

  Grid moved = surface_;
  for (int phase = 0; phase <= kHalfCycle; ++phase) {
    const std::vector<Point> positions =
        job_.positions(mode, scale * std::cos(std::numbers::pi * phase / kHalfCycle));
    moved.positions.clear();
    for (const Index point : points_) moved.positions.push_back(positions[point]);
    write_grid(moved, arrays, folder / names[1 + phase]);
  }
  std::vector<TimedFile> cycle;
  for (int phase = 0; phase < 2 * kHalfCycle; ++phase) {
    cycle.push_back({0.5 * phase / kHalfCycle, names[1 + std::min(phase, 2 * kHalfCycle - phase)]});
  }
  write_collection(cycle, folder / names[0]);
}

}  // namespace fem::cplot
