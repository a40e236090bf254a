#include "cinput/text/record.hpp"

#include "tests/unit/cinput/reading.hpp"

namespace fem::cinput {
namespace {

struct Table {
  explicit Table(const std::string& text, const RecordOptions& options = {}) {
    Diagnostics diagnostics;
    diagnostics.attempt(nullptr, [&] {
      record = read_record(diagnostics.keep("table", decode(text)), options, diagnostics);
    });
    report = diagnostics.report();
  }
  Record record;
  std::string report;
};

void expect_sample(const std::string& text, const RecordOptions& options = {}) {
  const Table table(text, options);
  EXPECT_THAT(table.record.times, ElementsAre(0, 0.5, 1)) << text << table.report;
  EXPECT_THAT(table.record.values, ElementsAre(0.001, -0.25, 2)) << text;
}

TEST(Record, ReadsColumnsAsSpreadsheetsSaveThem) {
  for (const char* text :
       {"0,0.001\n0.5,-0.25\n1,2", "time,acc (g)\r\n0, 1e-3\r\n.5, -.25\r\n1, 2\r\n",
        "0\t0.001\n0.5\t-0.25\n1\t2\n", "  0  1D-3\n 0.5 -0.25\n 1 2\n",
        "Zeit;Wert\n0;0,001\n0,5;-0,25\n1;2\n", "\"0\",\"0,001\"\n\"0,5\",\"-0,25\"\n\"1\",\"2\"\n",
        "0 0,001\n0,5 -0,25\n1 2\n",
        "\uFEFF1940 El Centro,,\n,,\nt,a,\n0,0.001,\n\n0.5,\u22120.25,\n,,\n1,2,\n# end\n",
        "\u201C0\u201D;\u201E0,001\u201C\n0,5;-0,25\n1;2\n", ",t,a\n,0,0.001\n,0.5,-0.25\n,1,2\n"}) {
    expect_sample(text);
  }
  expect_sample("0,9,0.001\n0.5,9,-0.25\n1,9,2", {.column = 3, .dt = {}});
  expect_sample("g\n0.001\n-0.25\n2\n", {.column = {}, .dt = 0.5});
}

TEST(Record, ReadsPeerHeadersEitherWayRoundAndValuesThatTouch) {
  for (const char* header : {"NPTS=   3, DT=   .5000 SEC,", "3  0.5  NPTS, DT", "dt=.5sec, npts=3"}) {
    expect_sample(
        fmt::format("PEER 1940\nRECORD\nIN UNITS OF G\n{}\n  .1E-02-.2500000E+00\n  .2E+01\n", header));
  }
  EXPECT_THAT(Table("NPTS= 4, DT= .5\n1 2 3\n").report, HasSubstr("only 3 samples"));
}

TEST(Record, NamesWhatIsAmbiguousOrDamaged) {
  for (const Case& each : std::vector<Case>{{"1\n2\n3\n", "'dt'"},
                                            {"0,1,2\n1,1,2\n", "'column'"},
                                            {"0,0,0,5\n0,5,1,5\n", "decimal commas"},
                                            {"0;1,250\n1;2,500\n", "thousands"},
                                            {"0;1.250\n0,5;2\n", "thousands"},
                                            {"0,1\n1,n/a\n2,3\n", "table:2:3"},
                                            {"0,1\n2,1\n1,1\n", "falls"},
                                            {"t,a\nn/a,1\n1,2\n2,3\n", "table:2:1"},
                                            {"0,1\n#N/A,2\n2,3\n", "table:2:1"},
                                            {"0,1\n1\n2,1\n", "table:2:1"},
                                            {"0,\n1,2\n2,1\n", "table:1:1"},
                                            {"", "fewer than two"},
                                            {"0,1\n1,2\nmean,1.5\n", "table:3:1"},
                                            {"2020-01-01,1\n2020-01-02,2\n", "not a plain number"}}) {
    EXPECT_THAT(Table(each.deck).report, HasSubstr(each.words)) << each.deck;
  }
}

}  // namespace
}  // namespace fem::cinput
