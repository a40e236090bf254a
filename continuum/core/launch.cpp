#include "continuum/core/launch.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <omp.h>

#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <thread>

#include "common/errors.hpp"
#include "continuum/core/halo.hpp"

namespace fem::continuum::ranks {

namespace {

constexpr std::string_view kProgram = "continuum";
constexpr std::chrono::seconds kFirstRankSpeaks{4};

/// The first of these variables that is set, as a number.
std::optional<long> from_environment(std::initializer_list<const char*> names) {
  for (const char* name : names)
    if (const char* value = std::getenv(name)) return std::strtol(value, nullptr, 10);
  return std::nullopt;
}

// Open MPI's launcher, MPICH's and Slurm's through PMI, and Slurm's through PMIx.
std::optional<long> launched_rank() {
  return from_environment({"OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"});
}

std::unique_ptr<Engine> load_engine() {
  const std::filesystem::path module =
      (std::filesystem::read_symlink("/proc/self/exe").parent_path() / CONTINUUM_PETSC_MODULE)
          .lexically_normal();
  if (!std::filesystem::exists(module))
    throw InputError(
        fmt::format("this copy was built without MPI (there is no {}). Run it without a launcher, or install "
                    "libpetsc-real-dev and build it again.",
                    module.string()));
  void* library = dlopen(module.c_str(), RTLD_LAZY);
  void* open = library ? dlsym(library, kOpenEngine) : nullptr;
  if (!open)
    throw InputError(
        fmt::format("cannot load MPI and PETSc: {}. Install them (in Debian, openmpi-bin and "
                    "libpetsc-real3.18), or run without a launcher.",
                    dlerror()));
  return std::unique_ptr<Engine>(reinterpret_cast<OpenEngine*>(open)());
}

int run_joined(const std::function<int()>& body) {
  int status = 0;
  try {
    status = body();
  } catch (const std::exception&) {
    meet_in_failure();
    const Failure failure = current_failure();
    if (is_first()) fmt::print(stderr, "{}", failure.line(kProgram));
    status = failure.status;
  }
  // The launcher ends every rank as soon as one has failed, so none may leave before the message is out.
  std::fflush(stdout);
  wait_for_all();
  mesh = {};
  element_copies.reset();
  return status;
}

}  // namespace

int run_launched(const std::function<int()>& body) {
  const std::optional<long> rank = launched_rank();
  const std::optional<long> size =
      from_environment({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"});
  if (!rank || size == 1) return run_program(kProgram, body);
  return run_program(kProgram, [&] {
    std::unique_ptr<Engine> loaded;
    try {
      loaded = load_engine();
      if (size && *size != loaded->ranks())
        throw InputError(
            fmt::format("the launcher started {} ranks, but MPI sees {}. Use the launcher of the MPI that "
                        "this copy was built with.",
                        *size, loaded->ranks()));
    } catch (const InputError&) {
      // If the first rank fails too, the launcher ends this one before it has spoken.
      if (rank != 0) std::this_thread::sleep_for(kFirstRankSpeaks);
      throw;
    }
    if (loaded->ranks() == 1) return body();
    engine = loaded.get();
    const int status = run_joined(body);
    engine = nullptr;
    return status;
  });
}

bool is_launched() { return launched_rank().has_value(); }

int fair_threads() {
  if (!several() || from_environment({"OMP_NUM_THREADS"})) return 0;
  const int share = static_cast<int>(std::thread::hardware_concurrency()) / engine->ranks_on_machine();
  return std::clamp(share, 1, omp_get_num_procs());
}

void together(const std::function<void()>& work) {
  if (!several()) return work();
  Failure failure{{}, 0};
  try {
    work();
  } catch (const std::exception&) {
    failure = current_failure();
  }
  const auto status = static_cast<int>(max(failure.status));
  if (status == 0) return;
  const std::string text = best_text(failure.status, failure.text);
  if (status == 2) throw InputError(text);
  throw RunError(text);
}

void on_first(const std::function<void()>& work) {
  together([&] {
    if (is_first()) work();
  });
}

void meet_in_failure() {
  if (!several()) return;
  const Failure failure = current_failure();
  engine->meet_or_abort(failure.line(kProgram), failure.status);
}

}  // namespace fem::continuum::ranks
