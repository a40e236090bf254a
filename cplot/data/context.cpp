#include "cplot/data/context.hpp"

#include <fmt/core.h>

#include "cplot/data/levels.hpp"
#include "cplot/data/text.hpp"

namespace fem::cplot {

const Quantity* contour_quantity(const Context& context, const FrameEntry& frame) {
  const Options& options = context.options;
  const FrameRecord& record = context.record_of(frame);
  if (!options.contour.empty()) {
    const Quantity& quantity = quantity_named(options.contour);
    return record.has_field(quantity.field) ? &quantity : nullptr;
  }
  const StageType type = context.stage_of(frame).type;
  const char* main = type == StageType::heat ? "temperature" : type == StageType::flow ? "mach" : "mises";
  for (const char* name : {main, "pressure", "density", "displacement"}) {
    const Quantity& quantity = quantity_named(name);
    if (record.has_field(quantity.field)) return &quantity;
  }
  return nullptr;
}

std::vector<double> contour_levels(const Options& options, const Extremes& range) {
  std::vector<double> levels = options.values;
  std::ranges::sort(levels);
  levels.erase(std::unique(levels.begin(), levels.end()), levels.end());
  if (!levels.empty()) return levels;
  levels = round_levels(range.low, range.high, options.levels);
  const double margin = 0.2 * (range.high - range.low) / options.levels;  // no slivers at the ends
  std::erase_if(levels,
                [&](double level) { return level < range.low + margin || level > range.high - margin; });
  return levels;
}

std::string describe_frame(const Context& context, const FrameEntry& frame) {
  const FrameHeader& header = frame.header;
  const std::string& name = context.stage_of(frame).name;
  std::string stage;
  if (context.job.model().stages.size() > 1) {
    stage = name.empty() ? fmt::format("stage {}, ", header.stage) : fmt::format("stage '{}', ", name);
  }
  if (frame.is_mode())
    return fmt::format("{}mode {}, frequency {}", stage, header.mode, number_text(header.frequency, 5));
  return fmt::format("{}step {}, time {}", stage, header.step, number_text(header.time, 6));
}

}  // namespace fem::cplot
