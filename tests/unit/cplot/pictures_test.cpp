#include <rapidcheck.h>

#include <cmath>

#include "cplot/data/energy.hpp"
#include "cplot/data/levels.hpp"
#include "cplot/data/quantities.hpp"
#include "cplot/data/text.hpp"
#include "cplot/pictures/canvas.hpp"
#include "tests/unit/cplot/models.hpp"

namespace fem::test {
namespace {

using namespace testing;

constexpr std::uint32_t kLowest = 0x482878, kHighest = 0xFDE725;  // the ends of the ramp

TEST(Pictures, BandsCoverTheirShareOfTheModel) {
  MadeUpJob job(kStaticPlate);
  job.add_frame(at_time(1), {tension(1)});
  job.plot("--only pictures --contour sxx --values 3 --format png,svg,pdf");
  auto pixels = png_colours(job.path("job.vtk/sxx.png"));
  const int legend = 24 * 220;
  EXPECT_NEAR(1.0 * (pixels[kLowest] - legend) / (pixels[kHighest] - legend), 3, 0.1);
  job.plot("--only pictures --contour sxx --values 3 --window 2,4,0,1");
  pixels = png_colours(job.path("job.vtk/sxx.png"));
  EXPECT_NEAR(1.0 * pixels[kLowest] / pixels[kHighest], 1, 0.02);
  EXPECT_THAT(job.read("job.vtk/sxx.pdf"), StartsWith("%PDF"));
  EXPECT_TRUE(is_well_formed_xml(job.read("job.vtk/sxx.svg")));
}

TEST(Pictures, OnlyTheNearSideOfASolidShows) {
  MadeUpJob job(R"(&block name = 'b', element = 'tet10', divisions = 1, 1, 1, box = 0, 1, 0, 1, 0, 1 /
    &material young = 1, poisson = 0 / &fix / &analysis type = 'static' /)");
  job.add_frame(at_time(1), {tension(1)});
  const auto commonest = [&](const std::string& view) {
    job.plot("--only pictures --values 0.5 --view " + view);
    auto pixels = png_colours(job.path("job.vtk/mises.png"));
    pixels.erase(0xFFFFFF);
    return std::ranges::max_element(pixels, {}, [](const auto& entry) { return entry.second; })->first;
  };
  const auto green = [](std::uint32_t colour) { return colour >> 8 & 0xFF; };
  EXPECT_GT(green(commonest("x")), 0.8 * green(kHighest));
  EXPECT_LE(green(commonest("-x")), green(kLowest));
}

TEST(Pictures, AFilmKeepsOneLegend) {
  MadeUpJob job(kStaticPlate);
  for (const int step : {1, 2}) job.add_frame(at_time(step, step), {tension(step)});
  job.plot("--only pictures --every-frame");
  const int legend = 24 * 100;
  EXPECT_LT(png_colours(job.path("job.vtk/film/mises_000000.png"))[kHighest], legend);
  EXPECT_GT(png_colours(job.path("job.vtk/film/mises_000001.png"))[kHighest], 5 * legend);
}

TEST(Pictures, TheColourRampGetsSteadilyLighter) {
  double last = -1;
  for (int i = 0; i <= 20; ++i) {
    const cplot::Colour colour = cplot::ramp_colour(i / 20.0);
    const auto linear = [&](int shift) { return std::pow((colour >> shift & 0xFF) / 255.0, 2.2); };
    const double luminance = 0.2126 * linear(16) + 0.7152 * linear(8) + 0.0722 * linear(0);
    EXPECT_GT(luminance, last);
    last = luminance;
  }
}

// A stress of 3 on a section of 2 stretches the plate of length 4 by 0.12, and stores 0.36.
TEST(Report, HoldsThePeaksTheEnergyAndThePictures) {
  const MadeUpJob job(kPlate +
                      R"(&traction set = 'plate.xmax', value = 3, 0 / &analysis type = 'static', steps = 3 /
    &history name = 'end', near = 4, 0, quantities = 'ux' / &history name = 'wall', set = 'plate.xmin', quantities = 'rx' /)");
  job.solve("--residuals --set solver.method=pcg");
  job.plot();
  const std::string page = job.read("job.vtk/report.html");
  for (const char* words :
       {"Completed", "Von Mises stress</td><td>3<", "Displacement</td><td>0.12<",
        "internal energy</td><td>0</td><td>0.36<", "total: 6, 0", "ux, uy = 0 at 3 nodes"}) {
    EXPECT_NE(page.find(words), std::string::npos) << words;
  }
  for (const std::string name :
       {"mesh", "sets", "mises", "displacement", "history", "load_displacement", "energy", "convergence"}) {
    EXPECT_GT(png_colours(job.path("job.vtk/" + name + ".png")).size(), 20U) << name;
  }
  EXPECT_EQ(job.shell("grep -c 'src=\"data:image/png;base64,iVBOR' job.vtk/report.html").out, "8\n");
}

TEST(Report, SaysWhetherTheRunIsToComeGoingOrFailed) {
  MadeUpJob job(kStaticPlate);
  const auto says = [&](const std::string& words) {
    job.plot("--only report");
    return job.read("job.vtk/report.html").find(words) != std::string::npos;
  };
  EXPECT_TRUE(says("no results yet"));
  job.add_frame(at_time(0.5), {stretch(1)});
  EXPECT_TRUE(says("still going"));
  job.write("job.out/summary.json",
            R"({"status": "failed", "message": "it <b>broke", "warnings": 3, "stages": 1})");
  EXPECT_TRUE(says("it &#60;b&#62;broke"));
  job.write("job.out/summary.json", R"({"status": "completed", "fingerprint": "another"})");
  EXPECT_FALSE(says("Completed"));
}

TEST(Report, SaysWhatMayHideAPeak) {
  MadeUpJob job(R"(&model space = '1d' / &block name = 'b', element = 'bar2', divisions = 1, box = 0, 1 /
    &material young = 1, poisson = 0, yield = 9 / &section area = 1 / &fix / &analysis type = 'static' /)");
  for (const int step : {1, 2}) job.add_frame(at_time(step, step), {tension(step)});
  job.plot("--only report --frames 0");
  const std::string page = job.read("job.vtk/report.html");
  for (const char* words : {"leaves out 1 frame,", "--smoothing extrapolate"})
    EXPECT_NE(page.find(words), std::string::npos) << words;
}

// A unit mass on a unit spring under a sudden unit force moves by 1 - cos t: to 2, and back to 1.
TEST(Report, WarnsWhenAHistoryShowsThatTheFramesMissAPeak) {
  const MadeUpJob job(
      R"(&model space = '1d' / &block name = 's', element = 'spring', divisions = 1, box = 0, 1 /
    &section stiffness = 1 / &fix set = 's.xmin' / &mass set = 's.xmax', value = 1 / &force set = 's.xmax', value = 1 /
    &analysis type = 'dynamic', duration = '1.5*pi', steps = 300 / &output every = 300 /
    &history name = 'end', set = 's.xmax', quantities = 'ux' /)");
  job.solve();
  job.plot("--only report");
  EXPECT_NE(job.read("job.vtk/report.html").find("end.ux reaches a size of 2, which is 100 % more"),
            std::string::npos);
}

TEST(Report, UsersTextStaysText) {
  const MadeUpJob job(R"(&model title = '<script>alert("Träger & co")</script>', space = 'plane_stress' /
    &block name = 'p', element = 'quad4', divisions = 1, 1, box = 0, 1, 0, 1 /
    &material name = '<i>', young = 1, poisson = 0 / &set name = 'a<&"b', x = 0 / &fix set = 'a<&"b' /
    &analysis type = 'static' /)");
  job.plot("--format svg");
  const std::string page = job.read("job.vtk/report.html");
  EXPECT_TRUE(is_well_formed_xml(page));
  EXPECT_EQ(page.find("<script"), std::string::npos);
  EXPECT_NE(page.find("Träger &#38; co"), std::string::npos);
  EXPECT_TRUE(is_well_formed_xml(job.read("job.vtk/mesh.svg")));
  EXPECT_THAT(job.vtk("mesh.vtu").point_arrays, Contains(Key("set:a<&\"b")));
}

TEST(Text, AnyBytesBecomeValidXml) {
  EXPECT_TRUE(rc::check([](const std::string& bytes) {
    RC_ASSERT(is_well_formed_xml("<p title=\"" + cplot::escaped(bytes) + "\"/>"));
  }));
}

TEST(Numbers, PrincipalStressesAreThoseOfTheTurnedDiagonal) {
  EXPECT_TRUE(rc::check([] {
    std::array<double, 3> wanted{};
    Point normal{};
    for (double& value : wanted) value = *rc::gen::inRange(-3, 4);  // often repeated
    for (double& value : normal) value = *rc::gen::inRange(1, 100);
    const double length = std::hypot(normal[0], normal[1], normal[2]);
    const auto mirror = [&](int i, int k) {
      return (i == k) - 2 * normal[i] * normal[k] / (length * length);
    };
    Numbers stress;
    for (const auto& [i, j] : {std::pair{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}}) {
      stress.push_back(0);
      for (int k = 0; k < 3; ++k) stress.back() += wanted[k] * mirror(i, k) * mirror(j, k);
    }
    std::ranges::sort(wanted, std::greater());
    for (int i = 0; i < 3; ++i) RC_ASSERT(std::abs(cplot::principal_stresses(stress)[i] - wanted[i]) < 1e-11);
  }));
}

TEST(Numbers, LevelsAndLabelsAreRound) {
  EXPECT_THAT(cplot::round_levels(-0.3, 1.1, 3), Pointwise(DoubleEq(), Numbers{0, 0.5, 1}));
  EXPECT_THAT(cplot::round_levels(5, 5 + 1e-12, 10), IsEmpty());
  EXPECT_EQ(cplot::number_text(300.02, cplot::digits_for(300, 300.1)), "300.02");
  EXPECT_EQ(cplot::number_text(-0.0), "0");
  EXPECT_EQ(cplot::number_text(1.5e-5), "1.5e-5");
  EXPECT_EQ(cplot::number_text(210000), "210000");
}

TEST(Numbers, TheBalanceCountsFromTheInitialEnergy) {
  const cplot::Table steps{{{"time", {0, 1, 2}},
                            {"kinetic_energy", {8, 2, 0}},
                            {"internal_energy", {0, 7, 10}},
                            {"damping_work", {0, 0, 0}},
                            {"external_work", {0, 1, 1.5}}}};
  const auto balance = cplot::energy_balance(steps);
  EXPECT_THAT(balance->imbalance, ElementsAre(0, 0, 0.5));
  EXPECT_EQ(balance->largest_energy, 10);
  EXPECT_EQ(balance->terms.size(), 3U);
}

}  // namespace
}  // namespace fem::test
