#include "cplot/pictures/album.hpp"

#include <fmt/core.h>

#include "cplot/data/text.hpp"

namespace fem::cplot {

void Album::add(const Picture& picture, bool for_report) {
  std::string png;
  for (const std::string& format : context_.options.formats) {
    std::string bytes = encode(picture, format);
    write_text(context_.folder.claim(picture.name + "." + format), bytes);
    if (format == "png") png = std::move(bytes);
  }
  if (!for_report || !context_.options.wants("report")) return;
  entries_.push_back({picture.name, picture.caption, png.empty() ? encode(picture, "png") : std::move(png)});
}

const Skin& Album::skin() { return skin_ ? *skin_ : skin_.emplace(context_.job); }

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
