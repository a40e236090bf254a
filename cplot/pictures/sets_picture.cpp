#include <fmt/core.h>

#include <algorithm>

#include "common/errors.hpp"
#include "common/spelling.hpp"
#include "cplot/data/text.hpp"
#include "cplot/pictures/album.hpp"
#include "cplot/pictures/scene.hpp"

namespace fem::cplot {
namespace {

std::vector<const Set*> chosen_sets(const Context& context) {
  const std::vector<Set>& all = context.job.model().sets;
  std::vector<std::string> names;
  std::vector<const Set*> sets;
  for (const Set& set : all) {
    names.push_back(lower_case(set.name));
    if (context.options.sets.empty() && names.back() != "all") sets.push_back(&set);
  }
  for (const std::string& name : context.options.sets) {
    const auto found = std::ranges::find(names, lower_case(name));
    if (found == names.end())
      throw InputError("--sets: there is no set '" + name + "'." + suggestion(name, names));
    sets.push_back(&all[found - names.begin()]);
  }
  return sets;
}

void draw_set(Canvas& canvas, const Model& model, const Skin& skin, const Scene& scene, const Set& set) {
  constexpr Colour kMark = 0xD55E00;
  std::vector<bool> in_set(model.element_count());
  for (const Index element : set.elements) in_set[element] = true;
  std::vector<Index> first_elements{0};
  for (const ElementBlock& block : model.blocks)
    first_elements.push_back(first_elements.back() + block.size());
  scene.draw_faces(canvas, [&](Index f, double) {
    const bool marked = in_set[first_elements[skin.facets[f].block] + skin.facets[f].element];
    return marked ? mix(kMark, kWhite, 0.4) : skin.facets[f].shape == Shape::line2 ? 0xBBBBBB : 0xF0F0F0;
  });
  scene.draw_outline(canvas, {.colour = kGrey, .width = 0.8});
  if (set.elements.empty()) draw_dots(canvas, scene, set.nodes, kMark, set.nodes.size() < 30 ? 3 : 1.8);
}

}  // namespace

void add_sets_picture(const Context& context, Album& album) {
  const std::vector<Point> positions = context.job.positions();
  Camera camera(context.options, context.job.model().dimension());
  camera.include(positions);
  constexpr std::size_t kMost = 24;
  std::vector<const Set*> sets = chosen_sets(context);
  if (sets.empty()) return;
  std::string details = "Elements are tinted and nodes are dots, paler where hidden";
  if (sets.size() > kMost) {
    details += fmt::format(". The first {} of {} sets: choose others with --sets", kMost, sets.size());
    sets.resize(kMost);
  }
  const std::size_t columns = sets.size() <= 3   ? sets.size()
                              : sets.size() == 4 ? 2
                              : sets.size() <= 6 ? 3
                                                 : 4;
  const double width = std::floor((kWidth - 24) / static_cast<double>(columns));
  const double inner = camera.height_at(width - 48, 30, std::min(0.75 * width, 560.0));
  camera.fit({24, 58, width - 48, inner});
  const Box cell{0, 0, width, inner + 78};
  const Scene scene(album.skin(), camera.project(positions), camera.viewport(cell));
  const auto draw = [&](Canvas& canvas) {
    draw_heading(canvas, kWidth, "Sets", details);
    for (std::size_t i = 0; i < sets.size(); ++i) {
      const Set& set = *sets[i];
      const std::size_t row = i / columns;
      const Spot corner{width * static_cast<double>(i % columns),
                        kHeadingHeight + cell.height * static_cast<double>(row)};
      canvas.shifted(corner, [&] {
        draw_set(canvas, context.job.model(), album.skin(), scene, set);
        std::string size = counted(std::ssize(set.nodes), "node");
        if (!set.elements.empty()) size += ", " + counted(std::ssize(set.elements), "element");
        canvas.text({24, 14}, set.name, {.bold = true}, width - 30);
        canvas.text({24, 33}, size, {.size = 12, .colour = kGrey}, width - 30);
      });
    }
  };
  const std::size_t rows = (sets.size() + columns - 1) / columns;
  album.add({"sets", "The sets", kWidth, kHeadingHeight + cell.height * static_cast<double>(rows), draw});
}

}  // namespace fem::cplot
