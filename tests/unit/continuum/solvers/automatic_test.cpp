#include <gtest/gtest.h>

#include "tests/unit/continuum/solvers/lattice.hpp"

namespace fem::test {
namespace {

using continuum::LinearSolver;
using continuum::Vector;

TEST(Automatic, ChoosesByTheModel) {
  EXPECT_EQ(solve(Lattice({}), "").method, "direct");
  EXPECT_EQ(solve(Lattice({.cells = {400, 1, 1}, .components = 3}), "").method, "direct");
  EXPECT_EQ(solve(Lattice({.cells = {12, 12, 12}, .components = 3, .mass = 1e3}), "").method, "pcg+jacobi");
}

TEST(Automatic, MovesOnWhenAnIterationFails) {
  const Lattice heavy({.cells = {9, 9, 9}, .components = 3, .mass = 1e3});
  const Lattice unstable({.cells = {9, 9, 9}, .components = 3, .mass = -20});
  std::vector<std::string> notes;
  LinearSolver solver({}, {.solves = 20, .nonlinear = true},
                      {.note = [&](const std::string& text) { notes.push_back(text); }, .iterated = {}});
  Vector x(heavy.size());
  for (const Lattice* lattice : {&heavy, &unstable}) {
    solver.use(*lattice, LinearSolver::Change::values);
    EXPECT_TRUE(solver.solve(lattice->load(), x, 1e-8).converged());
    EXPECT_LE(lattice->relative_residual(lattice->load(), x), 1e-8);
    EXPECT_EQ(solver.name(), lattice == &heavy ? "pcg+jacobi" : "direct");
  }
  EXPECT_GE(notes.size(), 2);
}

TEST(Automatic, ItsMemoryRepeatsItsChoices) {
  const continuum::Workload workload{.solves = 8, .nonlinear = true};
  LinearSolver unbroken({}, workload, {});
  for (const double mass : {1e3, 1.0, 0.01, 100.0}) {
    const Lattice lattice({.cells = {9, 8, 8}, .components = 3, .mass = mass});
    LinearSolver resumed({}, workload, {});
    resumed.restore(unbroken.memory());
    resumed.use(lattice, LinearSolver::Change::structure);
    unbroken.use(lattice, LinearSolver::Change::values);
    Vector first(lattice.size());
    Vector second(lattice.size());
    EXPECT_TRUE(unbroken.solve(lattice.load(), first, 1e-6).converged());
    resumed.solve(lattice.load(), second, 1e-6);
    EXPECT_TRUE(first == second) << mass;
  }
}

}  // namespace
}  // namespace fem::test
