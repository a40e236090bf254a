#include "cplot/plot_job.hpp"

#include <fmt/format.h>

#include "common/errors.hpp"
#include "common/spelling.hpp"
#include "cplot/data/text.hpp"
#include "cplot/pictures/album.hpp"
#include "cplot/pictures/camera.hpp"
#include "cplot/probes.hpp"
#include "cplot/report.hpp"
#include "cplot/series.hpp"
#include "cplot/vtk/files.hpp"
#include "cplot/vtk/mesh_file.hpp"

namespace fem::cplot {
namespace {

/// The first option given that has no meaning without results, or nothing.
std::string option_that_needs_results(const Options& options) {
  if (!options.nodes.empty()) return "--node";
  if (!options.near.empty()) return "--near";
  if (!options.line.empty()) return "--line";
  if (!options.xy.empty()) return "--xy";
  return options.contour.empty() ? "" : "--contour";
}

/// Before anything is written.
void check_options(const Options& options, const Model& model) {
  if (!options.contour.empty()) quantity_named(options.contour);
  for (const std::string& name : options.quantities) quantity_named(name);
  const std::vector<std::string> arrays = array_names();
  for (const std::string& name : options.fields) {
    if (std::ranges::count(arrays, name) > 0) continue;
    throw InputError(fmt::format("--fields: there is no array '{}'.{} The arrays are {}.", name,
                                 suggestion(name, arrays), fmt::join(arrays, ", ")));
  }
  if (!options.quantities.empty() && options.nodes.empty() && options.near.empty() && options.line.empty()) {
    throw InputError("--quantities needs a place: add --node, --near or --line.");
  }
  [[maybe_unused]] const Camera camera(options, model.dimension());
}

class Plotter {
 public:
  Plotter(Context& context, const Probes& probes)
      : context_(context), options_(context.options), probes_(probes), album_(context) {}

  void write_mesh() {
    const std::string note = write_mesh_file(context_.job.model(), context_.folder.claim("mesh.vtu"));
    if (!note.empty()) fmt::print(stderr, "cplot: note: {}\n", note);
    say("mesh.vtu", "the mesh with its sets, supports and loads");
  }

  void write_results() {
    const int converted = convert_frames(context_);
    if (!context_.frames.empty() && options_.wants("series")) {
      say(options_.job.stem().string() + ".pvd",
          fmt::format("{}, {} new; open it in ParaView", counted(std::ssize(context_.frames), "frame"),
                      converted));
    }
    Table history = read_csv(context_.job.folder() / "history.csv");
    const Table steps = read_csv(context_.job.folder() / "steps.csv");
    if (history.rows() > 0 && options_.wants("series"))
      write_vtk_table(history, context_.folder.claim("history.vtt"));
    if (draws()) {
      add_field_pictures(context_, album_);
      add_table_pictures(context_, album_, history, "time", "history", "Histories");
    }
    if (!context_.frames.empty()) {
      write_probe(probes_.node_histories(context_), "time", "nodes", "Histories at nodes");
      write_probe(probes_.line_values(context_, context_.frames.back()), "distance", "line",
                  "Along the line, at " + describe_frame(context_, context_.frames.back()));
    }
    if (draws() || !options_.xy.empty()) add_load_picture(context_, album_, history);
    if (draws()) {
      add_energy_picture(context_, album_, steps);
      add_convergence_picture(context_, album_, steps);
    }
    if (options_.wants("report")) {
      write_text(context_.folder.claim("report.html"), report_page(context_, album_, history, steps));
      say("report.html",
          context_.frames.empty() ? "the model; there are no results yet" : "peak values and pictures");
    }
  }

  void draw_model() { add_model_pictures(context_, album_); }
  bool draws() const { return options_.wants("pictures") || options_.wants("report"); }

 private:
  void write_probe(const Table& table, const std::string& x, const std::string& name,
                   const std::string& title) {
    if (table.columns.empty()) return;
    write_csv(table, context_.folder.claim(name + ".csv"));
    write_vtk_table(table, context_.folder.claim(name + ".vtt"));
    if (draws()) add_table_pictures(context_, album_, table, x, name, title);
    say(name + ".csv", counted(static_cast<std::int64_t>(table.rows()), "row"));
  }

  void say(const std::string& file, const std::string& words) const {
    if (!options_.quiet) fmt::print("{}: {}\n", (context_.folder.root() / file).string(), words);
  }

  Context& context_;
  const Options& options_;
  const Probes& probes_;
  Album album_;
};

}  // namespace

void plot_job(const Options& options) {
  const JobResults job(options.job, options.smoothing);
  check_options(options, job.model());
  const Probes probes(options, job);
  const std::string needy = option_that_needs_results(options);
  const bool only_mesh = options.only == std::vector<std::string>{"mesh"} && needy.empty();
  const std::vector<FrameEntry> frames = only_mesh ? std::vector<FrameEntry>() : job.list_frames();
  if (frames.empty() && !needy.empty()) {
    throw InputError(
        fmt::format("{} needs results, and {} has none. Run continuum first.", needy, job.folder().string()));
  }
  std::vector<FrameEntry> chosen = choose_frames(frames, options.frames);

  OutputFolder folder(
      options.output.empty() ? std::filesystem::path(options.job).replace_extension(".vtk") : options.output,
      job.model().fingerprint);
  if (!only_mesh) {
    const std::string first = frames.empty() ? "" : stamp_of(frame_path(job.folder(), frames[0].number));
    folder.tie_to(job.model().fingerprint + " " + first, options.fresh);
  }
  Context context{options, job, folder, std::move(chosen)};
  Plotter plotter(context, probes);
  std::exception_ptr failure;
  try {
    if (options.wants("mesh")) plotter.write_mesh();
    if (options.wants("mesh") || plotter.draws()) plotter.draw_model();
    if (!only_mesh) plotter.write_results();
  } catch (...) {
    failure = std::current_exception();
  }
  try {
    folder.save_ledger();  // also after a failure, so that what was done is not done again
  } catch (const RunError&) {
    if (!failure) throw;
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace fem::cplot
