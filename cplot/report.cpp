#include "cplot/report.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "common/enum_names.hpp"
#include "cplot/data/energy.hpp"
#include "cplot/data/text.hpp"
#include "cplot/vtk/files.hpp"

namespace fem::cplot {
namespace {

using Json = nlohmann::json;
using Row = std::vector<std::string>;

constexpr std::string_view kStyle = R"(
body { font: 15px/1.5 system-ui, "DejaVu Sans", sans-serif; color: #222; background: #fff;
       max-width: 1000px; margin: 2em auto; padding: 0 1em; overflow-wrap: break-word; }
h1 { margin-bottom: .3em; line-height: 1.2; }
h2 { margin: 1.8em 0 .5em; border-bottom: 2px solid #ddd; font-size: 1.25em; }
.table { overflow-x: auto; margin: .8em 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .2em 1.4em .2em 0; text-align: left; vertical-align: top; border-bottom: 1px solid #e6e6e6; }
th { color: #555; font-weight: 600; }
img { display: block; max-width: 100%; margin: 1em 0; border: 1px solid #e6e6e6; break-inside: avoid; }
.completed, .failed, .unfinished, .warning { padding: .5em .9em; border-left: 5px solid; white-space: pre-wrap; }
.completed { background: #e6f5f0; border-color: #009e73; }
.failed { background: #fbebe0; border-color: #d55e00; }
.unfinished, .warning { background: #fdf5e2; border-color: #e69f00; }
.note { color: #666; }
)";

/// All text passes through here, and is escaped.
class Page {
 public:
  explicit Page(const std::string& title) {
    html_ =
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n"
        "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\n";
    add("title", title);
    html_ += fmt::format("<style>{}</style>\n</head>\n<body>\n", kStyle);
    add("h1", title);
  }

  void add(std::string_view tag, const std::string& text, std::string_view style = "") {
    html_ += fmt::format("<{0}{1}>{2}</{0}>\n", tag, style.empty() ? "" : fmt::format(" class=\"{}\"", style),
                         escaped(text));
  }

  void table(const Row& header, std::span<const Row> rows) {
    constexpr std::size_t kMostRows = 200;
    if (rows.empty()) return;
    html_ += "<div class=\"table\"><table>\n";
    row("th", header);
    for (const Row& cells : rows.first(std::min(rows.size(), kMostRows))) row("td", cells);
    html_ += "</table></div>\n";
    if (rows.size() > kMostRows) add("p", fmt::format("And {} more.", rows.size() - kMostRows), "note");
  }

  void image(const Album::Entry& entry) {
    html_ += fmt::format("<img alt=\"{}\" src=\"data:image/png;base64,{}\"/>\n", escaped(entry.caption),
                         base64(entry.png));
  }

  std::string finish() { return std::move(html_) + "</body>\n</html>\n"; }

 private:
  void row(std::string_view tag, const Row& cells) {
    html_ += "<tr>";
    for (const std::string& cell : cells) html_ += fmt::format("<{0}>{1}</{0}>", tag, escaped(cell));
    html_ += "</tr>\n";
  }

  std::string html_;
};

const Json& member(const Json& object, const char* key) {
  static const Json missing;
  return object.contains(key) ? object[key] : missing;
}

std::string text_of(const Json& value) {
  if (value.is_number_integer()) return counted(value.get<std::int64_t>(), "");
  if (value.is_number()) return number_text(value.get<double>(), 3);
  return value.is_string() ? value.get<std::string>() : "";
}

std::string text_of(const Formula& formula) {
  return formula.is_constant() ? number_text(formula.constant, 6) : formula.text;
}

void add_status(Page& page, const Context& context, const Json& summary) {
  const auto field = [&](const char* key) { return text_of(member(summary, key)); };
  if (field("status") == "completed") {
    page.add("p",
             fmt::format("Completed: {} equations in {} s and {} MB.", field("equations"), field("seconds"),
                         field("peak_memory_mb")),
             "completed");
  } else if (field("status") == "failed") {
    page.add("p", "The analysis failed, and the results below go only as far as it got: " + field("message"),
             "failed");
  } else if (context.frames.empty()) {
    page.add("p", "There are no results yet. Run continuum, then cplot again.", "unfinished");
  } else {
    page.add("p",
             "The run is still going, or was stopped. These results reach " +
                 describe_frame(context, context.frames.back()) + ".",
             "unfinished");
  }

  std::vector<std::string> warnings = context.job.model().warnings;
  for (const Json& warning : member(summary, "warnings")) {
    if (std::ranges::count(warnings, text_of(warning)) == 0) warnings.push_back(text_of(warning));
  }
  if (!warnings.empty()) page.add("h2", "Warnings");
  for (const std::string& warning : warnings) page.add("p", warning, "warning");
}

std::string place_of(const JobResults& job, Index point) {
  const Index node = job.node_of(point);
  Row coordinates;
  for (int axis = 0; axis < job.model().dimension(); ++axis) {
    const double x = job.model().position(node)[axis];
    coordinates.push_back(number_text(std::abs(x) < 1e-12 * job.size() ? 0 : x, 5));
  }
  return fmt::format("node {} at ({})", job.model().node_ids[node], fmt::join(coordinates, ", "));
}

void add_peaks(Page& page, const Context& context) {
  std::vector<Row> rows;
  const auto add = [&](const Quantity& quantity, bool least, const std::string& title) {
    const FrameEntry* when = nullptr;
    const Extremes* peak = nullptr;
    for (const FrameEntry& frame : context.frames) {
      const Extremes* range = context.record_of(frame).find(quantity);
      if (range == nullptr || frame.is_mode()) continue;
      if (peak == nullptr || (least ? range->low <= peak->low : range->high >= peak->high)) {
        peak = range;
        when = &frame;
      }
    }
    if (peak == nullptr || (peak->low == 0 && peak->high == 0 && title == quantity.title)) return;
    rows.push_back({title, number_text(least ? peak->low : peak->high, 5),
                    place_of(context.job, least ? peak->low_point : peak->high_point),
                    describe_frame(context, *when)});
  };
  for (const Quantity& quantity : quantities()) {
    const bool two_sided = quantity.rule == Quantity::Rule::component && quantity.name != "plastic_strain";
    add(quantity, quantity.name == "s3", quantity.title + (two_sided ? ", highest" : ""));
    if (two_sided) add(quantity, true, quantity.title + ", lowest");
  }
  if (rows.empty()) return;
  page.add("h2", "Peak values");
  page.table({"Quantity", "Value", "Where", "When"}, rows);
  const bool relative =
      std::ranges::any_of(context.frames, [](const FrameEntry& f) { return f.header.relative; });
  page.add(
      "p",
      fmt::format(
          "Nodal values over {}; a peak between frames is not seen. A vector is given by its length.{}",
          counted(std::ssize(context.frames), "frame"), relative ? " Motion is relative to the ground." : ""),
      "note");
}

void add_frequencies(Page& page, const Context& context) {
  std::vector<Row> rows;
  for (const FrameEntry& frame : context.frames) {
    const FrameHeader& header = frame.header;
    if (!frame.is_mode()) continue;
    rows.push_back({std::to_string(header.stage), std::to_string(header.mode),
                    number_text(header.frequency, 6),
                    header.frequency > 0 ? number_text(1 / header.frequency, 6) : ""});
  }
  if (!rows.empty()) page.add("h2", "Modes");
  page.table({"Stage", "Mode", "Frequency (cycles per unit time)", "Period"}, rows);
}

void add_histories(Page& page, const Table& history) {
  std::vector<Row> rows;
  for (std::size_t c = 3; c < history.columns.size() && history.rows() > 1; ++c) {
    const auto& [name, values] = history.columns[c];
    const auto [low, high] = std::ranges::minmax(values);
    rows.push_back({name, number_text(values.back(), 6), number_text(low, 6), number_text(high, 6)});
  }
  if (!rows.empty()) page.add("h2", "Histories");
  page.table({"Name", "At the end", "Lowest", "Highest"}, rows);
}

void add_energy(Page& page, const Table& steps) {
  const std::optional<EnergyBalance> balance = energy_balance(steps);
  if (!balance) return;
  page.add("h2", "Energy balance");
  std::vector<Row> rows;
  for (const auto& [name, values] : balance->terms) {
    rows.push_back({name, number_text(values.front(), 6), number_text(values.back(), 6),
                    number_text(std::ranges::max(values), 6)});
  }
  page.table({"", "At the start", "At the end", "Largest"}, rows);
  page.add(
      "p",
      fmt::format(
          "The energy stored and spent differs from the work done by at most {} % of the largest energy.",
          number_text(100 * balance->largest_imbalance / balance->largest_energy, 2)));
}

std::string describe_material(const Material& material) {
  Row parts;
  const auto add = [&](const char* name, const Formula& value) {
    if (value != Formula{}) parts.push_back(fmt::format("{} {}", name, text_of(value)));
  };
  if (material.model != MaterialModel::elastic) parts.emplace_back(enum_name(material.model));
  if (material.lambda.is_constant() && material.mu.is_constant() && material.mu.constant > 0) {
    const double poisson = material.lambda.constant / (2 * (material.lambda.constant + material.mu.constant));
    parts.push_back(fmt::format("young {}, poisson {}",
                                number_text(2 * material.mu.constant * (1 + poisson), 6),
                                number_text(poisson, 6)));
  } else {
    add("lambda", material.lambda);
    add("mu", material.mu);
  }
  add("density", material.density);
  add("expansion", material.expansion);
  add("yield", material.yield);
  add("hardening", material.hardening);
  add("kinematic", material.kinematic);
  add("saturation", material.saturation_stress);
  if (!material.curve.empty())
    parts.push_back("a hardening curve of " + counted(std::ssize(material.curve) / 2, "point"));
  add("conductivity", material.conductivity);
  add("specific_heat", material.specific_heat);
  add("gamma", {material.gamma, ""});
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::vector<Row> action_rows(const Model& model) {
  std::vector<Row> rows;
  const auto add = [&](const std::string& label, const std::string& size, const Timing& timing) {
    std::vector<Index> stages = timing.stages;
    for (Index& stage : stages) ++stage;
    rows.push_back(
        {label, size, timing.time ? text_of(*timing.time) : "", fmt::format("{}", fmt::join(stages, ", "))});
  };
  for (const Support& support : model.supports) {
    if (support.values.empty()) continue;
    const auto [low, high] = std::ranges::minmax(support.values);
    add(support.label,
        fmt::format("{} = {}{} at {}", std::array{"ux", "uy", "uz", "temperature"}[support.dof],
                    number_text(low), high > low ? " to " + number_text(high) : "",
                    counted(std::ssize(support.nodes), "node")),
        support.timing);
  }
  for (const Load& load : model.loads) {
    Row values;
    const bool adds_up = !load.values.empty() && load.kind != LoadKind::temperature;
    if (adds_up) {
      std::vector<double> sums(load.values.size() / load.nodes.size());
      double sizes = 0;
      for (std::size_t i = 0; i < load.values.size(); ++i) {
        sums[i % sums.size()] += load.values[i];
        sizes += std::abs(load.values[i]);
      }
      for (const double sum : sums) values.push_back(number_text(std::abs(sum) < 1e-12 * sizes ? 0 : sum, 6));
    } else if (!load.values.empty()) {
      values.push_back("up to " + number_text(std::ranges::max(load.values)));
    } else {
      for (const Formula& formula : load.formulas) values.push_back(text_of(formula));
    }
    add(load.label, fmt::format("{}{}", adds_up ? "total: " : "", fmt::join(values, ", ")), load.timing);
  }
  return rows;
}

void add_model(Page& page, const Model& model) {
  page.add("h2", "Model");
  std::map<std::string_view, std::int64_t> counts;
  for (const ElementBlock& block : model.blocks) counts[name_of(block.type)] += block.size();
  Row elements;
  for (const auto& [name, count] : counts) elements.push_back(fmt::format("{} {}", counted(count, ""), name));
  page.table({"Space", "Nodes", "Elements"},
             {{{std::string(enum_name(model.space)), counted(model.node_count(), ""),
                fmt::format("{}", fmt::join(elements, ", "))}}});
  std::vector<Row> rows;
  for (const Material& material : model.materials) {
    rows.push_back({fmt::format("{}. {}", rows.size() + 1, material.name), describe_material(material)});
  }
  page.table({"Material", "Properties"}, rows);
  page.table({"Support or load", "Value", "Factor in time", "Stages"}, action_rows(model));
}

void add_stages(Page& page, const Model& model, const Json& summary) {
  const Json& done = member(summary, "stages");
  std::vector<Row> rows;
  for (const Stage& stage : model.stages) {
    const Json run = done.is_array() && rows.size() < done.size() ? done[rows.size()] : Json();
    Row row{fmt::format("{}. {}", rows.size() + 1, stage.name), std::string(enum_name(stage.type))};
    if (stage.type == StageType::dynamic) row[1] += fmt::format(", {}", enum_name(stage.integrator.name));
    if (stage.deformation == Deformation::finite) row[1] += ", finite deformation";
    for (const char* key : {"solver", "steps", "newton_iterations", "linear_iterations", "seconds"}) {
      row.push_back(text_of(member(run, key)));
    }
    rows.push_back(row);
  }
  page.table({"Stage", "Type", "Solver", "Steps", "Newton iterations", "Linear iterations", "Seconds"}, rows);
}

}  // namespace

std::string report_page(const Context& context, const Album& album, const Table& history,
                        const Table& steps) {
  const Json summary = Json::parse(read_text(context.job.folder() / "summary.json"), nullptr, false);
  Page page(context.job.title());
  const auto add_pictures = [&](const auto& belongs) {
    for (const Album::Entry& entry : album.entries()) {
      if (belongs(entry.name)) page.image(entry);
    }
  };
  const auto shows_model = [](const std::string& name) { return name == "mesh" || name == "sets"; };
  const auto shows_results = [&](const std::string& name) { return !shows_model(name) && name != "energy"; };

  add_status(page, context, summary);
  add_peaks(page, context);
  add_frequencies(page, context);
  add_histories(page, history);
  if (std::ranges::any_of(album.entries(), shows_results, &Album::Entry::name)) page.add("h2", "Results");
  add_pictures(shows_results);
  add_energy(page, steps);
  add_pictures([](const std::string& name) { return name == "energy"; });
  add_model(page, context.job.model());
  add_stages(page, context.job.model(), summary);
  add_pictures(shows_model);
  page.add("p",
           fmt::format("Written by cplot {} from {}. Units are those of the deck.", CONTINUUM_VERSION,
                       context.options.job.filename().string()),
           "note");
  return page.finish();
}

}  // namespace fem::cplot
