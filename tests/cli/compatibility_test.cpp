// The decks and files of every released format still open, and give their closed-form answers.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include "tests/support/job.hpp"

namespace fem::test {
namespace {

using Check = std::function<void(const Job&)>;

void check_kept_job(const std::filesystem::path& archive, const std::string& name, const Check& check) {
  SCOPED_TRACE(archive.filename().string() + ", " + name);
  const Job job("");
  ASSERT_TRUE(job.shell("tar -xzf " + quoted(archive) + " --strip-components=2 ./" + name));
  const std::string viewing = "cplot job.h5 && test -s job.vtk/report.html";
  Outcome outcome = job.shell(viewing);
  EXPECT_TRUE(outcome) << outcome;

  outcome = job.continuum("--resume");
  ASSERT_TRUE(outcome) << outcome;
  EXPECT_THAT(outcome.out, testing::HasSubstr("resuming after step"));
  check(job);
  for (const char* afresh : {"continuum job.h5", "cinput job.nml && continuum job.h5"}) {
    outcome = job.shell(afresh);
    ASSERT_TRUE(outcome) << outcome;
    check(job);
  }
}

void check_every_format(const std::string& name, const Check& check) {
  int archives = 0;
  for (const auto& entry : std::filesystem::directory_iterator(source_folder() / "tests/compatibility")) {
    if (entry.path().extension() != ".gz") continue;
    check_kept_job(entry.path(), name, check);
    ++archives;
  }
  EXPECT_GT(archives, 0);
}

// A strain of 0.03 beyond the thermal one gives 10 + 200 (0.03 - 0.01) = 14, and easing takes 10 off.
void check_solid(const Job& job) {
  EXPECT_NEAR(job.last("right.rx"), 4 * 4, 1e-4);
  EXPECT_NEAR(job.last("right.plastic_strain"), 0.016, 1e-7);
  // The frame of the first stage is one that the old build wrote.
  const Frame pulled = job.frame(1);
  const std::vector<double>& stress = std::ranges::find(pulled.fields, "stress", &Field::name)->values;
  for (std::size_t k = 0; k < stress.size(); ++k) EXPECT_NEAR(stress[k], k % 6 == 0 ? 14 : 0, 1e-4);
}

TEST(Compatibility, APlasticSolid) { check_every_format("solid", check_solid); }
TEST(Compatibility, TheSameFromTwoRanks) { check_every_format("ranks", check_solid); }

// The trapezoidal rule turns by 2 atan(omega dt / 2) in a step.
TEST(Compatibility, ModesAndMixedDynamics) {
  check_every_format("dynamic", [](const Job& job) {
    EXPECT_NEAR(job.last("slow.ux"), std::cos(10 * 2 * std::atan(0.1)), 1e-9);
    EXPECT_NEAR(job.last("fast.ux"), std::cos(4.0), 0.05);
    EXPECT_NEAR(job.summary("stages.0.frequencies.1"), 1 / std::numbers::pi, 1e-9);
  });
}

TEST(Compatibility, Heat) {
  check_every_format(
      "heat", [](const Job& job) { EXPECT_NEAR(job.last("b.temperature"), 100 / std::pow(1.25, 4), 1e-6); });
}

TEST(Compatibility, Flow) {
  check_every_format(
      "flow", [](const Job& job) { EXPECT_NEAR(job.last("b.mach"), 100 / std::sqrt(1.4e5 / 1.2), 1e-9); });
}

}  // namespace
}  // namespace fem::test
