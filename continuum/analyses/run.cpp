#include "continuum/analyses/run.hpp"

#include <fmt/core.h>

#include "common/job_file.hpp"
#include "continuum/analyses/modal_stage.hpp"
#include "continuum/analyses/stepped_stage.hpp"
#include "continuum/core/failure.hpp"
#include "continuum/core/launch.hpp"
#include "continuum/core/timers.hpp"
#include "continuum/distribution/own_part.hpp"

namespace fem::continuum {

namespace {

Model read_model(const std::filesystem::path& job) {
  const PhaseTimer timer(Phase::reading);
  Model model = ranks::several() ? read_own_part(job) : read_job(job);
  if (model.stages.empty())
    throw InputError(job.string() + ": there is nothing to run. Add an &analysis group to the deck.");
  return model;
}

/// Whether --resume finds the job already done. Refuses to run over an unfinished one unasked.
bool is_done(const ResultsFolder& folder, const Model& model, const RunOptions& options) {
  if (!options.resume && !options.fresh && folder.is_unfinished())
    throw InputError(
        fmt::format("{} holds an unfinished run. Go on with --resume, or start again with --fresh.",
                    folder.path().string()));
  if (!options.resume || !std::filesystem::exists(folder.summary())) return false;
  const auto [fingerprint, completed] = read_outcome(folder.summary());
  if (fingerprint != model.fingerprint)
    throw InputError(fmt::format(
        "{}: these results belong to another version of {}. Run without --resume to replace them.",
        folder.path().string(), options.job.string()));
  return completed;
}

void run_stages(RunState& run) {
  while (run.stage < std::ssize(run.model.stages)) {
    run.summary.stages.resize(run.stage + 1);
    run.progress.say(fmt::format("stage {} of {}: {}", run.stage + 1, run.model.stages.size(),
                                 run.model.stages[run.stage].name));
    run.recorder.begin_stage();
    (run.model.stages[run.stage].type == StageType::modal ? run_modal_stage : run_stepped_stage)(run);
    run.count_time();
    const StageSummary& done = run.stage_summary();
    run.progress.say(fmt::format(
        "  {} equations, {} steps, {} Newton and {} linear iterations ({}), {:.3g} s", done.equations,
        done.steps, done.newton_iterations, done.linear_iterations, done.solver, done.seconds));
    if (++run.stage < std::ssize(run.model.stages)) run.pause(nullptr, {});
  }
}

void finish(RunState& run, const ResultsFolder& folder) {
  run.recorder.flush();
  run.count_time();
  write_summary(folder.summary(), run.model, run.summary);
  std::string phases;
  for (std::size_t phase = 1; phase <= kPhaseNames.size(); ++phase) {
    const std::size_t shown = phase % kPhaseNames.size();  // "other" comes last
    phases +=
        fmt::format("{}{} {:.2f}", phase > 1 ? ", " : "", kPhaseNames[shown], PhaseTimer::seconds()[shown]);
  }
  run.progress.say("seconds: " + phases);
  run.progress.say(fmt::format("{} in {:.3g} s and {:.0f} MB; the results are in {}",
                               run.summary.failure.empty() ? "completed" : "failed", run.summary.seconds,
                               peak_memory_mb(), folder.path().string()));
}

}  // namespace

void run_job(const RunOptions& options) {
  const Model model = read_model(options.job);
  std::unique_ptr<const ResultsFolder> locked;
  bool done = false;
  ranks::together([&] {
    locked = std::make_unique<const ResultsFolder>(options.job);
    done = ranks::is_first() && is_done(*locked, model, options);
  });
  const ResultsFolder& folder = *locked;
  RunState run(model, folder, options);
  if (ranks::any(done)) return run.progress.say("this run is complete; there is nothing to resume");
  if (options.resume) ranks::together([&] { run.restore(); });
  // A bad --set must be refused before any result is replaced.
  for (Index stage = 0; stage < std::ssize(model.stages); ++stage) run.context_for(stage);
  catch_stop_signals();
  ranks::on_first([&] {
    if (!run.recorder.has_frames()) folder.clear();
    run.recorder.open(run.options.residuals);
  });
  run.progress.say(fmt::format("{}: {} nodes, {} elements{}",
                               model.title.empty() ? options.job.string() : model.title,
                               model.whole_node_count(), model.whole_element_count(),
                               ranks::several() ? fmt::format(", on {} ranks", ranks::count()) : ""));
  try {
    run_stages(run);
  } catch (const AnalysisFailure& failure) {
    ranks::meet_in_failure();
    run.summary.failure = fmt::format("stage '{}': {}", model.stages[run.stage].name, failure.what());
    finish(run, folder);
    throw AnalysisFailure(
        fmt::format("{} The results up to there are in {}.", run.summary.failure, folder.path().string()));
  }
  finish(run, folder);
}

}  // namespace fem::continuum
