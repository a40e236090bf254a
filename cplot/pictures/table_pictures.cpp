#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <list>
#include <numeric>

#include "common/errors.hpp"
#include "common/spelling.hpp"
#include "cplot/data/energy.hpp"
#include "cplot/data/text.hpp"
#include "cplot/pictures/album.hpp"
#include "cplot/pictures/chart.hpp"

namespace fem::cplot {
namespace {

/// "tip.uy" is at the place "tip". Columns of one kind share units, and so a chart.
struct ColumnName {
  explicit ColumnName(const std::string& name) {
    const std::size_t dot = name.rfind('.');
    place = dot == std::string::npos ? "" : name.substr(0, dot);
    quantity = name.substr(dot + 1);
    const Quantity* known = find_quantity(quantity.substr(0, quantity.find("_absolute")));
    kind = known != nullptr ? known->field : quantity;
    if (quantity.ends_with("_energy") || quantity.ends_with("_work")) kind = "energy";
    std::ranges::replace(kind, '_', ' ');
  }
  std::string place, quantity, kind;
};

bool is_coordinate(const Column& column) {
  return std::ranges::count(std::array{"stage", "step", "time", "mode", "distance", "x", "y", "z"},
                            column.name) > 0;
}

const Column& column_named(const Table& history, const std::string& name) {
  if (const Column* column = history.find(name)) return *column;
  std::vector<std::string> names;
  for (const Column& column : history.columns) names.push_back(column.name);
  throw InputError(fmt::format("--xy: the histories have no column '{}'.{}", name, suggestion(name, names)));
}

std::string motion_note(const Context& context) {
  return context.job.title() +
         (context.has_ground_motion() ? "; motion relative to the ground, unless called absolute" : "");
}

Table static_rows(const Model& model, Table history) {
  if (history.columns.empty()) return history;
  std::vector<bool> is_static;
  for (const double stage : history.columns[0].values) {
    is_static.push_back(stage >= 1 && stage <= static_cast<double>(model.stages.size()) &&
                        model.stages[static_cast<std::size_t>(stage) - 1].type == StageType::statics);
  }
  for (Column& column : history.columns) {
    std::size_t kept = 0;
    for (std::size_t row = 0; row < is_static.size(); ++row) {
      if (is_static[row]) column.values[kept++] = column.values[row];
    }
    column.values.resize(kept);
  }
  return history;
}

/// The first solve and the last few, of what may be millions.
Table sample_of_residuals(const Context& context, const Table& steps) {
  const std::array last{steps.columns[0].values.back(), steps.columns[1].values.back()};
  std::array<double, 3> solve{-1, -1, -1};
  int solves = 0;
  int kept = 0;
  bool keeping = false;
  return read_csv(context.job.folder() / "residuals.csv", [&](std::span<const double> row) {
    if (row.size() < 5) return false;
    if (const std::array here{row[0], row[1], row[2]}; here != solve) {
      solve = here;
      keeping = kept < 6 && (solves++ == 0 || (row[0] == last[0] && row[1] == last[1]));
      kept += keeping ? 1 : 0;
    }
    return keeping;
  });
}

/// Within a stage.
bool step_varies(const Table& steps) {
  const Column* dt = steps.find("dt");
  const std::vector<double>& stage = steps.columns[0].values;
  for (std::size_t row = 2; dt != nullptr && row < steps.rows(); ++row) {
    const double change = dt->values[row] - dt->values[row - 1];
    if (stage[row] == stage[row - 1] && std::abs(change) > 1e-6 * dt->values[row]) return true;
  }
  return false;
}

Chart residual_chart(const Table& residuals) {
  Chart chart{"iteration", "residual of the linear solver", {}, true};
  const auto column = [&](int c) { return std::span(residuals.columns[c].values); };
  for (std::size_t first = 0, end = 0; first < residuals.rows(); first = end) {
    const auto same = [&](int c) { return column(c)[end] == column(c)[first]; };
    while (end < residuals.rows() && same(0) && same(1) && same(2)) ++end;
    chart.curves.push_back({fmt::format("step {}, solve {}", column(1)[first], column(2)[first]),
                            column(3).subspan(first, end - first), column(4).subspan(first, end - first)});
  }
  return chart;
}

}  // namespace

void add_table_pictures(const Context& context, Album& album, const Table& table, const std::string& x,
                        const std::string& name, const std::string& title) {
  constexpr std::size_t kCharts = 8;
  constexpr std::size_t kCurves = 7;
  const Column* abscissa = table.find(x);
  if (abscissa == nullptr) return;
  std::vector<Chart> charts;
  for (const Column& column : table.columns) {
    if (is_coordinate(column)) continue;
    const ColumnName parts(column.name);
    auto chart = std::ranges::find_if(charts, [&](const Chart& other) {
      return other.y_title == parts.kind && other.curves.size() < kCurves;
    });
    if (chart == charts.end()) chart = charts.insert(chart, {x, parts.kind, {}});
    chart->curves.push_back({column.name, abscissa->values, column.values});
  }
  for (Chart& chart : charts) {
    if (chart.curves.size() > 1) continue;
    const std::string& only = chart.curves[0].name;
    chart.y_title = find_quantity(ColumnName(only).quantity) && !only.ends_with(chart.y_title) &&
                            only.find('_') == std::string::npos
                        ? chart.y_title + " " + only
                        : only;
  }
  for (std::size_t first = 0; first < charts.size(); first += kCharts) {
    const auto some = std::span(charts).subspan(first, std::min(kCharts, charts.size() - first));
    album.add(chart_picture(first == 0 ? name : fmt::format("{}_{}", name, first / kCharts + 1), title,
                            motion_note(context), {some.begin(), some.end()}));
  }
}

void add_xy_picture(const Context& context, Album& album, const Table& history) {
  const Column& x = column_named(history, context.options.xy[0]);
  const Column& y = column_named(history, context.options.xy[1]);
  album.add(chart_picture("xy", y.name + " against " + x.name, motion_note(context),
                          {{x.name, y.name, {{y.name, x.values, y.values}}}}));
}

void add_load_picture(const Context& context, Album& album, const Table& all_steps) {
  const Table history = static_rows(context.job.model(), all_steps);
  if (history.rows() < 3) return;
  std::vector<Chart> charts;
  std::list<std::vector<double>> signed_values;
  for (const Column& force : history.columns) {
    const ColumnName reaction(force.name);
    if (reaction.kind != "reaction" || charts.size() == 4) continue;
    const Column* motion = nullptr;
    double work = 0;
    for (const Column& column : history.columns) {
      if (ColumnName(column.name).quantity != "u" + reaction.quantity.substr(1)) continue;
      const double product =
          std::inner_product(force.values.begin(), force.values.end(), column.values.begin(), 0.0);
      if (std::abs(product) > std::abs(work)) std::tie(motion, work) = std::pair(&column, product);
    }
    if (motion == nullptr) continue;
    // Both grow upwards and to the right, whichever way the load points. A fixed support opposes it.
    const bool backwards = -std::ranges::min(motion->values) > std::ranges::max(motion->values);
    const auto axis = [&](const Column& column, bool reverse, const std::string& title) {
      std::vector<double>& values = signed_values.emplace_back(column.values);
      for (double& value : values) value = reverse ? -value : value;
      return std::pair(title + (reverse ? ", −" : ", ") + column.name, std::span<const double>(values));
    };
    const auto [x_title, x] = axis(*motion, backwards, "displacement");
    const auto [y_title, y] = axis(force, backwards != (work < 0), "load");
    charts.push_back({x_title, y_title, {{force.name, x, y}}});
  }
  if (charts.empty()) return;
  album.add(chart_picture("load_displacement", "Load against displacement", context.job.title(), charts));
}

void add_energy_picture(const Context& context, Album& album, const Table& steps) {
  const std::optional<EnergyBalance> balance = energy_balance(steps);
  if (!balance || steps.rows() < 3) return;
  Chart energies{"time", "energy", {}};
  for (const auto& [name, values] : balance->terms) {
    energies.curves.push_back({name, balance->time, values, name == "external work"});
  }
  if (energies.curves.size() == 1) energies.y_title = energies.curves[0].name;
  std::vector<double> percent = balance->imbalance;
  for (double& value : percent) value *= 100 / balance->largest_energy;
  album.add(chart_picture(
      "energy", "Energy balance", context.job.title(),
      {energies, {"time", "imbalance, % of the largest energy", {{"", balance->time, percent}}}}));
}

void add_convergence_picture(const Context& context, Album& album, const Table& steps) {
  const Column* time = steps.find("time");
  if (time == nullptr || steps.rows() == 0) return;
  std::vector<Chart> charts;
  // The first row is the initial state, which took no step.
  const auto add = [&](const std::string& name, const std::string& title, bool counts) {
    const Column* column = steps.find(name);
    if (column == nullptr || steps.rows() < 3) return;
    const auto values = std::span(column->values).subspan(1);
    if (std::ranges::max(values) <= (counts ? 1 : 0)) return;
    charts.push_back(
        {"time", title, {{title, std::span(time->values).subspan(1), values}}, name == "residual", counts});
  };
  add("newton_iterations", "Newton iterations in a step", true);
  if (!charts.empty()) add("residual", "residual at the end of a step", false);
  // A direct solver counts one for each of Newton's.
  const Column* newton = steps.find("newton_iterations");
  const Column* linear = steps.find("linear_iterations");
  if (newton && linear && linear->values != newton->values)
    add("linear_iterations", "linear iterations in a step", true);
  if (step_varies(steps)) add("dt", "time step", false);
  const Table residuals = sample_of_residuals(context, steps);
  if (residuals.rows() > 1) charts.push_back(residual_chart(residuals));
  if (!charts.empty()) album.add(chart_picture("convergence", "Convergence", context.job.title(), charts));
}

}  // namespace fem::cplot
