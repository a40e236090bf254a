#include <gtest/gtest.h>

#include <algorithm>

#include "tests/support/job.hpp"

// The two examples of the README, through all three programs.

namespace fem::test {
namespace {

TEST(FirstExamples, TheBracketGoesFromGmshToTheReport) {
  const std::filesystem::path example = source_folder() / "data/bracket";
  const Job job(read_file(example / "bracket.nml"));
  ASSERT_TRUE(job.shell("gmsh -3 " + quoted(example / "bracket.geo") + " -o bracket.msh"));
  job.solve();
  EXPECT_NEAR(job.last("corner.uz"), -0.0997087, 1e-3);  // CalculiX, with elements of 2 mm
  EXPECT_NEAR(job.last("wall.rx"), -5 * 60 * 10, 0.01);
  const Outcome plotted = job.cplot();
  ASSERT_TRUE(plotted) << plotted;
  for (const std::string file :
       {"job.pvd", "mesh.vtu", "contours.pvd", "history.vtt", "mises.png", "report.html"}) {
    EXPECT_TRUE(job.has("job.vtk/" + file)) << file;
  }
}

TEST(FirstExamples, TheSuddenlyLoadedCantileverSwingsTwiceAsFarAsItsStaticDeflection) {
  const Job job(Job::File{source_folder() / "data/cantilever.nml"});
  job.solve();
  const double deflection = 400.0 * 200 * 200 * 200 / (3 * 210000 * (10 * 20 * 20 * 20 / 12.0));
  EXPECT_NEAR(std::ranges::min(job.history("tip.uy")), -2 * deflection, 0.04 * deflection);
  EXPECT_TRUE(job.cplot());
}

TEST(FirstExamples, PeakMemoryLeavesOutTheScriptThatStartsTheRun) {
  const Job job(Job::File{source_folder() / "data/cantilever.nml"});
  ASSERT_TRUE(job.cinput());
  job.write("start.py",
            "import os\nheld = b'x' * 300_000_000\nos.execvp('continuum', ['continuum', 'job.h5'])\n");
  ASSERT_TRUE(job.shell("python3 start.py"));
  EXPECT_GT(job.summary("peak_memory_mb"), 1);
  EXPECT_LT(job.summary("peak_memory_mb"), 200);
}

}  // namespace
}  // namespace fem::test
