#include <CLI/CLI.hpp>

#include "continuum/analyses/run.hpp"
#include "continuum/core/launch.hpp"
#include "continuum/core/process.hpp"
#include "continuum/core/ranks.hpp"

int main(int argc, char** argv) {
  return fem::continuum::ranks::run_launched([&] {
    fem::continuum::RunOptions options;
    int threads = 0;
    CLI::App app{"Runs the stages of a job that cinput has prepared, and writes the results to JOB.out/.",
                 "continuum"};
    app.footer(
        "Example:\n  cinput beam.nml && continuum beam.h5 --set solver.method=direct && cplot beam.h5");
    app.set_version_flag("--version", "continuum " CONTINUUM_VERSION);
    app.add_option("JOB.h5", options.job, "The job file")->required();
    app.add_option("--threads", threads, "Threads to use (default: OMP_NUM_THREADS, or all cores)")
        ->check(CLI::Range(1, 4096));
    CLI::Option* resume = app.add_flag("--resume", options.resume, "Go on from the last checkpoint");
    app.add_flag("--fresh", options.fresh, "Start again, even over an unfinished run")->excludes(resume);
    app.add_flag("--quiet", options.quiet, "Print only warnings and errors");
    app.add_flag("--residuals", options.residuals,
                 "Write every linear iteration's residual to JOB.out/residuals.csv");
    app.add_option("--set", options.overrides, "Override a key of &solver or &newton in every stage")
        ->type_name("solver.KEY=VALUE | newton.KEY=VALUE")
        ->allow_extra_args(false);
    try {
      app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      if (fem::continuum::ranks::is_first()) app.exit(error);
      return error.get_exit_code() == 0 ? 0 : 2;
    }
    fem::continuum::prepare_process(threads > 0 ? threads : fem::continuum::ranks::fair_threads());
    fem::continuum::run_job(options);
    return 0;
  });
}
