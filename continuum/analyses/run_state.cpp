#include "continuum/analyses/run_state.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "common/errors.hpp"
#include "common/spelling.hpp"
#include "continuum/core/launch.hpp"
#include "continuum/core/timers.hpp"
#include "continuum/operators/body.hpp"

namespace fem::continuum {

namespace {

volatile std::sig_atomic_t stop_asked = 0, stop_announced = 1;

void ask_to_stop(int /*signal*/) {
  stop_asked = 1;
  if (stop_announced == 0) return;
  constexpr std::string_view kText = "\ncontinuum: stopping after this step; signal again to stop at once\n";
  [[maybe_unused]] const ssize_t written = ::write(STDERR_FILENO, kText.data(), kText.size());
}

void refuse_if_serial(const Stage& stage, const SolverSettings& solver) {
  using Method = SolverSettings::Method;
  using Preconditioner = SolverSettings::Preconditioner;
  const auto refuse = [&](std::string_view what, std::string_view cure) {
    throw InputError(
        fmt::format("stage '{}': {} takes the elements one after another, which ranks cannot share. Use {}, "
                    "or run as one process.",
                    stage.name, what, cure));
  };
  const bool sweeps = solver.method != Method::automatic && solver.method != Method::direct &&
                      solver.preconditioner != Preconditioner::multilevel &&
                      solver.preconditioner != Preconditioner::jacobi;
  if (sweeps && solver.ordering == SolverSettings::Ordering::natural)
    refuse("ordering = 'natural'", "ordering = 'coloured'");
  if (splits_by_elements(stage)) refuse("an element-by-element integrator", "integrator = 'trapezoidal'");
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
    if (named != group) continue;
    // Given twice, it counts as an override also of a default, so that keys which served that one lapse.
    settings.insert(settings.end(), 2,
                    {lower_case(text.substr(dot + 1, equals - dot - 1)), text.substr(equals + 1)});
  }
  return settings;
}

}  // namespace

void catch_stop_signals() {
  stop_announced = ranks::is_first() ? 1 : 0;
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
  const Checkpoint& file = checkpoint_file_.emplace(folder_, model, options.job);
  const RunOptions given = options;
  Archive archive = file.open("run");
  exchange(archive);
  if (stage < 0 || stage > std::ssize(model.stages) || std::ssize(summary.stages) < stage)
    throw InputError(folder_.checkpoint().string() +
                     ": this checkpoint is damaged. Start again with --fresh.");
  options.overrides.insert(options.overrides.end(), given.overrides.begin(), given.overrides.end());
  options.residuals = options.residuals || given.residuals;
  if (file.has("stage")) stage_checkpoint_.emplace(file.open("stage"));
}

void RunState::count_time() {
  const Clock::time_point now = Clock::now();
  const double seconds = std::chrono::duration<double>(now - std::exchange(counted_, now)).count();
  summary.seconds += seconds;
  if (stage < std::ssize(summary.stages)) stage_summary().seconds += seconds;
}

void RunState::pause(Stepper* stepper, const std::function<void(Archive&)>& exchange_stage) {
  const double waited = std::chrono::duration<double>(Clock::now() - checkpointed_).count();
  std::array<double, 2> reasons{static_cast<double>(stop_asked), waited};
  ranks::reduce(reasons, Engine::Reduction::max);
  const bool stopping = reasons[0] != 0;
  if (!stopping && reasons[1] < model.stages[stage].output.checkpoint_seconds) return;
  const PhaseTimer timer(Phase::writing);
  checkpoint_file_.reset();
  count_time();
  recorder.flush(true);
  if (stepper) stepper->hand_over();
  write_checkpoint(folder_, model, [&](Archive& archive) {
    Archive run = archive.within("run");
    exchange(run);
    if (!stepper) return;
    Archive own = archive.within("stage");
    exchange_stage(own);
  });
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
  if (ranks::several()) refuse_if_serial(settings, context.solver);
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
