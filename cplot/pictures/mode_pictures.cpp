#include <fmt/core.h>

#include <algorithm>

#include "cplot/pictures/album.hpp"
#include "cplot/pictures/scene.hpp"

namespace fem::cplot {
namespace {

void draw_mode(Canvas& canvas, const Context& context, const Skin& skin, const FrameEntry& entry,
               const Box& cell) {
  const JobResults& job = context.job;
  const Frame frame = job.read(entry, {"displacement"});
  const double largest = context.record_of(entry).find(quantity_named("displacement"))->high;
  const std::vector<Point> undeformed = job.positions();
  const std::vector<Point> deformed = job.positions(frame, largest > 0 ? 0.08 * job.size() / largest : 0);
  Camera camera(context.options, skin.dimension);
  camera.include(deformed);
  camera.include(undeformed);
  camera.fit({24, 44, cell.width - 48, cell.height - 64});
  const Box viewport = camera.viewport(cell);
  const Scene scene(skin, camera.project(deformed), viewport,
                    job.evaluate(quantity_named("displacement"), frame));
  if (skin.dimension < 3)
    canvas.stroke(border_of(skin, camera.project(undeformed)), kUndeformedPen, viewport);
  scene.draw_faces(canvas, [&](Index, double value) {
    return ramp_colour(largest > 0 ? std::floor(8.999 * value / largest) / 8 : 0);
  });
  scene.draw_mesh(canvas, kMeshPen);
  scene.draw_outline(canvas, {.colour = kOutlinePen.colour, .width = 0.8});
  canvas.text({24, 18}, describe_frame(context, entry), {.bold = true}, cell.width - 30);
}

}  // namespace

void add_mode_pictures(const Context& context, Album& album) {
  constexpr std::size_t kPerPicture = 12;
  std::vector<FrameEntry> all;
  for (const FrameEntry& frame : context.frames) {
    if (frame.is_mode() && context.record_of(frame).has_field("displacement")) all.push_back(frame);
  }
  Camera camera(context.options, context.job.model().dimension());
  camera.include(context.job.positions());
  for (std::size_t first = 0; first < all.size(); first += kPerPicture) {
    const auto modes = std::span(all).subspan(first, std::min(kPerPicture, all.size() - first));
    const std::size_t columns = modes.size() == 1 ? 1 : modes.size() <= 4 ? 2 : 3;
    const std::size_t rows = (modes.size() + columns - 1) / columns;
    const double width = kWidth / static_cast<double>(columns);
    const Box cell{0, 0, width, std::round(camera.height_at(width - 48, 0, 0.5 * width) + 0.16 * width) + 64};
    const auto draw = [&](Canvas& canvas) {
      draw_heading(
          canvas, kWidth, "Mode shapes",
          context.job.title() + ": dark at rest, yellow at the largest motion; cycles per unit time");
      for (std::size_t i = 0; i < modes.size(); ++i) {
        const std::size_t row = i / columns;
        canvas.shifted({width * static_cast<double>(i % columns),
                        kHeadingHeight + cell.height * static_cast<double>(row)},
                       [&] { draw_mode(canvas, context, album.skin(), modes[i], cell); });
      }
    };
    album.add({first == 0 ? "modes" : fmt::format("modes_{}", first / kPerPicture + 1), "Mode shapes", kWidth,
               kHeadingHeight + cell.height * static_cast<double>(rows), draw});
  }
}

}  // namespace fem::cplot
