#pragma once

#include <functional>

// The start and the end of a run on several ranks, and its errors.
namespace fem::continuum::ranks {

/// As `run_program`. Under an MPI launcher it first loads the engine, and an error on any rank then
/// ends them all, with one message.
int run_launched(const std::function<int()>& body);

/// Whether a launcher has started this process, even as its only rank.
bool is_launched();

/// This rank's share of its machine's cores; 0 if it is alone, or if OMP_NUM_THREADS decides.
int fair_threads();

/// Does work that may fail on some ranks alone, and that waits for no other rank. The first failure is
/// then thrown on all of them.
void together(const std::function<void()>& work);
/// The same, for work that only the first rank does.
void on_first(const std::function<void()>& work);

/// Call it on catching an exception, before any work that needs the other ranks. It returns if they
/// have all caught one, and otherwise ends the run.
void meet_in_failure();

}  // namespace fem::continuum::ranks
