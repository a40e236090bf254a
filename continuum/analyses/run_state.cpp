#include "continuum/analyses/run_state.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "common/errors.hpp"
#include "common/spelling.hpp"
#include "continuum/core/timers.hpp"

namespace fem::continuum {

namespace {

const hdf5::Format kCheckpointFormat{"checkpoint", 1};

volatile std::sig_atomic_t stop_asked = 0;

void ask_to_stop(int /*signal*/) {
  stop_asked = 1;
  constexpr std::string_view kText = "\ncontinuum: stopping after this step; signal again to stop at once\n";
  [[maybe_unused]] const ssize_t written = ::write(STDERR_FILENO, kText.data(), kText.size());
}

/// Appends the overrides of one group to a stage's own settings.
std::vector<Setting> overridden(std::vector<Setting> settings, const std::vector<std::string>& overrides,
                                std::string_view group) {
  for (const std::string& text : overrides) {
    const std::size_t dot = text.find('.'), equals = text.find('=');
    const std::string named = lower_case(text.substr(0, dot));
    if (equals == std::string::npos || dot > equals || (named != "solver" && named != "newton"))
      throw InputError(fmt::format(
          "--set {}: write solver.KEY=VALUE or newton.KEY=VALUE. Parameters are set with cinput --set.",
          text));
    if (named == group)
      settings.push_back({lower_case(text.substr(dot + 1, equals - dot - 1)), text.substr(equals + 1)});
  }
  return settings;
}

}  // namespace

void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = ask_to_stop;
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  // These two become errors of the write that caused them.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
}

RunState::RunState(const Model& model, const ResultsFolder& folder, RunOptions options)
    : model(model),
      options(std::move(options)),
      progress(this->options.quiet),
      solution(model),
      recorder(model, folder),
      folder_(folder),
      counted_(Clock::now()),
      checkpointed_(counted_) {
  for (const double seconds : PhaseTimer::seconds()) summary.seconds += seconds;
}

void RunState::exchange(Archive& archive) {
  archive("stage_index", stage);
  archive("stage_start", stage_start);
  archive("overrides", options.overrides);
  archive("residuals", options.residuals);
  Archive state = archive.within("solution");
  solution.exchange(state);
  Archive output = archive.within("output");
  recorder.exchange(output);
  Archive figures = archive.within("summary");
  summary.exchange(figures);
}

void RunState::restore() {
  if (!std::filesystem::exists(folder_.checkpoint())) return;
  const hdf5::Reader& file = checkpoint_file_.emplace(folder_.checkpoint(), kCheckpointFormat);
  if (file.get<std::string>("fingerprint") != model.fingerprint)
    throw InputError(
        fmt::format("{}: this checkpoint belongs to another version of {}. Start again with --fresh.",
                    folder_.checkpoint().string(), options.job.string()));
  const RunOptions given = options;
  Archive archive(model, file.open("run"), true);
  exchange(archive);
  if (stage < 0 || stage > std::ssize(model.stages) || std::ssize(summary.stages) < stage)
    throw InputError(folder_.checkpoint().string() +
                     ": this checkpoint is damaged. Start again with --fresh.");
  options.overrides.insert(options.overrides.end(), given.overrides.begin(), given.overrides.end());
  options.residuals = options.residuals || given.residuals;
  if (file.has("stage")) stage_checkpoint_.emplace(model, file.open("stage"), true);
}

void RunState::count_time() {
  const Clock::time_point now = Clock::now();
  const double seconds = std::chrono::duration<double>(now - std::exchange(counted_, now)).count();
  summary.seconds += seconds;
  if (stage < std::ssize(summary.stages)) stage_summary().seconds += seconds;
}

void RunState::pause(Stepper* stepper, const std::function<void(Archive&)>& exchange_stage) {
  const bool stopping = stop_asked != 0;
  const double waited = std::chrono::duration<double>(Clock::now() - checkpointed_).count();
  if (!stopping && waited < model.stages[stage].output.checkpoint_seconds) return;
  const PhaseTimer timer(Phase::writing);
  checkpoint_file_.reset();
  count_time();
  recorder.flush(true);
  if (stepper) stepper->hand_over();
  hdf5::Writer file(folder_.checkpoint(), kCheckpointFormat);
  file.set("fingerprint", model.fingerprint);
  {
    Archive run(model, file.create("run"), false);
    exchange(run);
  }
  if (stepper) {
    Archive own(model, file.create("stage"), false);
    exchange_stage(own);
  }
  file.commit(true);
  checkpointed_ = Clock::now();
  if (stopping) throw RunError("stopped by a signal. A checkpoint is written: go on with --resume.");
}

StageContext RunState::context_for(Index index) {
  const Stage& settings = model.stages[index];
  StageContext context{
      model,
      index,
      solver_settings(overridden(settings.solver, options.overrides, "solver"), settings.traits()),
      newton_settings(overridden(settings.newton, options.overrides, "newton")),
      {.note = [this](const std::string& text) { progress.say("  " + text); }, .iterated = {}},
      [this](const std::string& text) { warn(text); }};
  if (options.residuals || progress.has_bar())
    context.listener.iterated = [this](int iteration, double residual) {
      progress.iteration(iteration, residual);
      recorder.add_residual(place(0, 1), iteration, residual);
    };
  return context;
}

void RunState::warn(const std::string& text) {
  const std::string line = fmt::format("stage '{}': {}", model.stages[stage].name, text);
  if (std::ranges::count(summary.warnings, line) > 0) return;
  summary.warnings.push_back(line);
  progress.warn(line);
}

}  // namespace fem::continuum
