#include <gmock/gmock.h>

#include <algorithm>

#include "tests/support/job.hpp"

namespace fem::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

const std::string kCube = R"(
&parameters load = 3 /
&block name = 'cube', element = 'hex8', divisions = 2, 2, 2, box = 0, 2, 0, 1, 0, 1 /
&material name = 'steel', young = 100, poisson = 0.3, density = 5 /
&fix set = 'cube.xmin' /
&traction set = 'cube.xmax', value = 0, 0, 'load' /
&analysis type = 'dynamic', dt = 0.1, steps = 1 /
)";

TEST(Cinput, WritesTheJobAndItsListingUnderTheDecksStem) {
  const Folder folder;
  folder.write("decks/cube.nml", kCube);
  ASSERT_TRUE(folder.shell("cinput --set load=7 decks/cube.nml && h5dump -H cube.h5"));
  EXPECT_THAT(
      folder.read("cube.lst"),
      AllOf(HasSubstr("nodes            27"), HasSubstr("cube.xmax"), HasSubstr("steel"),
            HasSubstr("total mass 10,"), HasSubstr("resultant (0, 0, 7)"), HasSubstr("scaled Jacobian 1.000"),
            HasSubstr("critical time step"), HasSubstr("memory estimate")));
}

TEST(Cinput, LeavesNothingBehindWhenItFails) {
  const Job job(kCube + "&froce /");
  const Outcome outcome = job.cinput();
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("job.nml:8:1: error:"));
  EXPECT_EQ(job.shell("ls").out, "job.nml\n");
}

TEST(Cinput, AnswersBadUsageWithStatus2AndNeverOverwritesItsInput) {
  const Folder folder;
  folder.write("cube.lst", kCube);
  folder.write("junk.nml", std::string("\x89HDF\r\n\0\0\1", 9));
  for (const char* arguments : {"", "--nonsense", "absent.nml", ".", "junk.nml", "cube.lst",
                                "cube.lst -o no/folder.h5", "--keys blokc", "cube.lst -o a.h5 --set load"}) {
    const Outcome outcome = folder.shell(std::string("cinput ") + arguments);
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_THAT(outcome.err, HasSubstr("error: ")) << arguments;
  }
  EXPECT_EQ(folder.read("cube.lst"), kCube);
}

TEST(Cinput, PrintsItsHelpVersionAndKeys) {
  const Folder folder;
  EXPECT_THAT(folder.shell("cinput --help").out, HasSubstr("Example"));
  EXPECT_THAT(folder.shell("cinput --version").out, HasSubstr(CONTINUUM_VERSION));
  EXPECT_THAT(folder.shell("cinput --keys Block").out,
              AllOf(HasSubstr("grading"), testing::Not(HasSubstr("young"))));
  EXPECT_THAT(folder.shell("cinput --keys").out, HasSubstr("ebe_crout"));
}

TEST(Cinput, TheReferencePageIsThatOfTheKeyTable) {
  const Outcome outcome =
      Folder().shell("cinput --keys --markdown | diff - " + quoted(source_folder() / "docs/deck.md"));
  EXPECT_TRUE(outcome) << outcome << "Renew it: build/bin/cinput --keys --markdown > docs/deck.md";
}

TEST(Cinput, FindsFilesRelativeToTheDeckThatNamesThem) {
  const Folder folder;
  folder.write("mes mod\u00E8les/main.nml",
               "&include file = 'Parts\\cube.inc' / &ground_motion value = 1, 0, 0, time = 'f(t)' /");
  folder.write("mes mod\u00E8les/parts/cube.inc",
               kCube + "&function name = 'f', file = 's\u00E9isme 1.csv' /");
  folder.write("mes mod\u00E8les/parts/s\u00E9isme 1.csv", "0;0\n0,05;1,5\n");
  const Outcome outcome = folder.shell("LC_ALL=de_DE.UTF-8 cinput mes*/main.nml");
  ASSERT_TRUE(outcome) << outcome;
  EXPECT_THAT(outcome.err, HasSubstr("coarser than the record"));
  EXPECT_THAT(folder.read("main.lst"), HasSubstr("2 rows from 0 to 0.05, with values from 0 to 1.5"));
}

TEST(Cinput, RefusesIncludesThatNeverEndAndMeshesThatCannotFit) {
  const Folder folder;
  folder.write("cycle.nml", "&include file = './cycle.nml' /");
  folder.write("cycle.inp", "*INCLUDE, INPUT=cycle.inp\n");
  for (int i = 0; i < 30; ++i) {
    const std::string next = "&include file = '" + std::to_string(i + 1) + ".nml' /\n";
    folder.write(std::to_string(i) + ".nml", i < 29 ? next + next : "");
  }
  folder.write("huge.nml", "&block element = 'hex8', divisions = 800, 800, 800, box = 0, 1, 0, 1, 0, 1 /");
  for (const auto& [deck, words] : {std::pair{"cycle.nml", "include itself"},
                                    {"cycle.inp", "include itself"},
                                    {"0.nml", "included more than"},
                                    {"huge.nml", "GB of memory"}}) {
    const Outcome outcome = folder.shell(std::string("ulimit -v 4000000; cinput ") + deck);
    EXPECT_EQ(outcome.status, 2) << deck;
    EXPECT_THAT(outcome.err, HasSubstr(words));
    EXPECT_LT(outcome.peak_memory_mb, 100);
  }
}

TEST(JobFile, ThatIsDamagedGetsOneLineFromContinuumAndCplot) {
  const Job job(kCube);
  job.solve();
  ASSERT_TRUE(
      job.shell("head -c 3000 job.h5 >cut.h5 && cp job.nml text.h5 && cp job.out/frame_000000.h5 frame.h5"));
  for (const std::string program : {"continuum ", "cplot "}) {
    for (const auto& [file, words] :
         {std::pair{"cut.h5", "truncated"}, {"text.h5", "not a job file"}, {"frame.h5", "is a frame file"}}) {
      const Outcome outcome = job.shell(program + file);
      EXPECT_EQ(outcome.status, 2) << program << file;
      EXPECT_THAT(outcome.err, HasSubstr(words));
      EXPECT_EQ(std::ranges::count(outcome.err, '\n'), 1) << outcome;
    }
  }
}

TEST(UsersText, StaysTextInTheHistoryAndTheSummary) {
  const Job job(kCube +
                R"(&analysis name = '"a\', type = 'static' / &history name = '=a,"b', quantities = 'ux' /)");
  job.solve();
  EXPECT_THAT(job.read("job.out/history.csv"), HasSubstr(R"(time,"'=a,""b.ux")"));  // no spreadsheet runs it
  EXPECT_EQ(job.summary_text("stages.1.name"), R"("a\)");
}

TEST(Cinput, TheJobIsTheSameAtAnyThreadCount) {
  const Job job(
      "&block element = 'hex8', divisions = 30, 30, 30, box = 0, 1, 0, 1, 0, 1 / &material young = 1, "
      "poisson = 0, density = 1 / &analysis type = 'modal', modes = 1 /");
  ASSERT_TRUE(job.shell("OMP_NUM_THREADS=1 cinput job.nml && cp job.lst first.lst"));
  const std::string fingerprint = job.model().fingerprint;
  ASSERT_TRUE(job.shell("OMP_NUM_THREADS=3 cinput job.nml && cmp job.lst first.lst"));
  EXPECT_EQ(job.model().fingerprint, fingerprint);
}

}  // namespace
}  // namespace fem::test
