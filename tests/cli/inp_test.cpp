#include <gmock/gmock.h>

#include <cmath>

#include "tests/support/job.hpp"

namespace fem::test {
namespace {

using testing::AllOf;
using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;

/// A unit cube with E = 100, on rollers, so that a pull P along x moves node 7 by P / 100.
const std::string kCube = R"(*NODE, NSET=NALL
1, 0, 0, 0
2, 1, 0, 0
3, 1, 1, 0
4, 0, 1, 0
5, 0, 0, 1
6, 1, 0, 1
7, 1, 1, 1
8, 0, 1, 1
*ELEMENT, TYPE=C3D8, ELSET=EALL
1, 1, 2, 3, 4, 5, 6, 7, 8
*NSET, NSET=LEFT
1, 4, 5, 8
*NSET, NSET=RIGHT
2, 3, 6, 7
*SOLID SECTION, ELSET=EALL, MATERIAL=M
*BOUNDARY
LEFT, 1
1, 2, 3
4, 3
*AMPLITUDE, NAME=RISE
0, 0, 1, 2, 4, 8
*AMPLITUDE, NAME=CLOCK, TIME=TOTAL TIME
0, 0, 10, 10
*MATERIAL, NAME=M
*ELASTIC
100, 0
*DENSITY
2
*EXPANSION, ZERO=5
0.001
*CONDUCTIVITY
4
)";

/// A static step of two increments, which records node 7.
std::string step(const std::string& cards) {
  return "*STEP\n*STATIC, DIRECT\n0.5, 1\n" + cards + "\n*NODE PRINT, NSET=RIGHT\nU\n*END STEP\n";
}

class Inp : public testing::Test {
 protected:
  Outcome prepare(const std::string& deck) const {
    folder.write("job.inp", deck);
    return folder.shell("cinput job.inp");
  }

  std::vector<double> solve(const std::string& deck, const std::string& column = "node7.ux") const {
    Outcome outcome = prepare(deck);
    if (outcome) outcome = folder.shell("continuum job.h5");
    if (!outcome) throw std::runtime_error(outcome.err);
    return folder.column("job.out/history.csv", column);
  }

  void expect_pulls(const std::string& steps, std::vector<double> hundredths) const {
    for (double& value : hundredths) value /= 100;
    EXPECT_THAT(solve(kCube + steps), Pointwise(DoubleNear(1e-9), hundredths)) << steps;
  }

  Folder folder;
};

TEST_F(Inp, LoadsAddWithinAStepAndAreReplacedKeptOrRemovedAcrossSteps) {
  expect_pulls(step("*CLOAD\nRIGHT, 1, 0.25\nRIGHT, 1, 0.25") + step("*CLOAD\nRIGHT, 1, 1.5") +
                   step("*DLOAD\n1, P4, -2") + step("*CLOAD, OP=NEW"),
               {0, 1, 2, 4, 6, 7, 8, 5, 2});
}

TEST_F(Inp, AnAmplitudeTakesOverAtOnceAndIsHeldAfterItsStepUnlessInTotalTime) {
  expect_pulls(step("*DLOAD\n1, P4, -8") + step("*DLOAD, AMPLITUDE=RISE\n1, P4, -1") + step("") +
                   step("*DLOAD, AMPLITUDE=CLOCK, TIME DELAY=1\n1, P4, -2") + step(""),
               {0, 4, 8, 1, 2, 2, 2, 5, 6, 7, 8});
}

TEST_F(Inp, SupportsMoveToTheirValueAndFixedOnesStay) {
  expect_pulls(step("*CLOAD\nRIGHT, 1, 1") + step("*BOUNDARY, FIXED\nRIGHT, 1\n*CLOAD, OP=NEW") +
                   step("*BOUNDARY\nRIGHT, 1, 1, 0.1") + step("*BOUNDARY, AMPLITUDE=RISE\nRIGHT, 1, 1, 0.01"),
               {0, 2, 4, 4, 4, 7, 10, 1, 2});
}

TEST_F(Inp, ThermalStrainCountsFromTheInitialTemperature) {
  expect_pulls("*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 20\n" + step("*TEMPERATURE\nNALL, 60") +
                   step("*TEMPERATURE, AMPLITUDE=RISE\nNALL, 30") + step("*TEMPERATURE, OP=NEW"),
               {0, 2, 4, 1, 4, 2, 0});
}

TEST_F(Inp, GravityAndSpinLoadTheMass) {
  // The end takes half the weight; spinning about x = 0, it takes the integral of density omega^2 x^2.
  expect_pulls(step("*DLOAD\nEALL, GRAV, 4, 2, 0, 0") +
                   step("*BOUNDARY\nNALL, 2, 3\n*DLOAD, OP=NEW\n1, CENTRIF, 3, 0, 0.5, 0, 0, 0, 1"),
               {0, 2, 4, 3, 2});
}

TEST_F(Inp, HeatGivesAFollowingStepItsTemperatures) {
  // A flux of 8 crosses the cube and leaves by a film: the near face is at 10 + 8 / 2, the far one 8 / 4
  // warmer.
  const std::string deck =
      kCube +
      "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 5\n*STEP\n*HEAT TRANSFER, STEADY STATE\n*FILM, "
      "AMPLITUDE=RISE\n1, F6, 5, 2\n" +
      "*DFLUX\n1, S4, 4\n*CFLUX\nRIGHT, 11, 1\n*NODE PRINT, NSET=RIGHT\nNT\n*END STEP\n" + step("");
  EXPECT_NEAR(solve(deck, "node7.temperature").at(1), 16, 1e-7);
  EXPECT_NEAR(solve(deck).back(), 0.001 * (15 - 5), 1e-9);
}

TEST_F(Inp, ReadsPartsAndInstancesAsAbaqusSavesThem) {
  const std::string deck = R"(*Heading
 Two rods, one turned from y to x
*Preprint, echo=NO
*Part, name="Long rod"
*Node
 1, 0., 0., 0.,
 2, 0., 2., 0.,
*Element, type=T3D2
1, 1,
   2,
*Elset, elset=rod, generate
 1, 1000000000, 1
*Solid Section, elset=rod,
 material=Steel
0.5,
*End Part
*Assembly, name=Assembly
*Instance, name=A, part="Long rod"
*End Instance
*Instance, name=B, part="Long rod"
 5., 0., 0.
 5., 0., 0., 5., 0., 1., -90.
*End Instance
*Nset, nset=roots, instance=A
 1,
*Nset, nset=roots, instance=B
 1,
*Nset, nset=tip, instance=B
 2,
*End Assembly
*Material, name=Steel
*Elastic
 100., 0.3
*Step, name=Pull, nlgeom=NO
*Static
1., 1., 1e-05, 1.
*Boundary
roots, ENCASTRE
A.2, XSYMM
tip, 2, 2
*Cload
tip, 1, 3.
*Restart, write, frequency=0
*Output, history
*Node Output, nset=tip
U, RF
*End Step
)";
  EXPECT_NEAR(solve(deck, "node4.ux").back(), 3.0 * 2 / 50, 1e-10);
}

TEST_F(Inp, SpringsDashpotsAndMassesMakeAnOscillator) {
  const std::string deck =
      "*NODE, NSET=N\n1\n*ELEMENT, TYPE=SPRING1, ELSET=S\n1, 1\n*ELEMENT, TYPE=DASHPOT1, ELSET=D\n2, "
      "1\n*ELEMENT, TYPE=MASS, ELSET=M\n3, 1\n"
      "*SPRING, ELSET=S\n2\n8.\n*DASHPOT, ELSET=D\n2\n8.\n*MASS, ELSET=M\n2.\n*INITIAL CONDITIONS, "
      "TYPE=VELOCITY\nN, 2, 1.\n"
      "*STEP\n*DYNAMIC, DIRECT, ALPHA=0\n0.002, 1\n*NODE PRINT, NSET=N\nU\n*END STEP\n";
  EXPECT_NEAR(solve(deck, "node1.uy").back(), std::exp(-2.0), 1e-5);  // critically damped: t exp(-2 t)
}

TEST_F(Inp, RefusesAllThatCouldChangeTheAnswerInOneList) {
  const Outcome outcome = prepare(kCube +
                                  "*PLASTIC\n1, 0, 20\n2, 0, 90\n*ELEMENT, TYPE=S4R\n2, 1, 2, 3, "
                                  "4\n*EQUATION\n2\n*TRANSFORM, NSET=LEFT\n*AMPLITUDE, NAME=U, USER\n" +
                                  step("*DLOAD\n1, P1NU, 1\n*CLAOD"));
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("job.inp:36:1: error: *PLASTIC that varies"),
                                 HasSubstr(":37:11: error: the element type S4R"),
                                 HasSubstr(":39:1: error: *EQUATION"), HasSubstr("*TRANSFORM"),
                                 HasSubstr("'USER'"), HasSubstr("'P1NU'"), HasSubstr("'cload'?")));
}

TEST_F(Inp, RefusesDamage) {
  for (const auto& [cards, words] : std::vector<std::pair<std::string, std::string>>{
           {"*STEP\n*STATIC\n*CLOAD\n7, 1, 1", "never ended"},
           {step("*CLOAD\nRIHGT, 1, 1"), "'right'?"},
           {step("*CLOAD\n9, 1, 1"), "no node 9"},
           {step("*CLOAD\n7, 1, 1,5"), "decimals"},
           {step("*CLOAD\n7, 5, 1"), "freedom 5"},
           {step("*DLOAD\n1, P7, 1"), "no face 7"},
           {"*ELEMENT, TYPE=C3D4\n2, 1, 2, 4, 5\n" + step(""), "no section"},
           {"*NODE\n3, 0, 0, 0\n" + step(""), "node 3 is defined twice"},
           {"", "no *STEP"}}) {
    const Outcome outcome = prepare(kCube + cards);
    EXPECT_EQ(outcome.status, 2) << cards;
    EXPECT_THAT(outcome.err, HasSubstr(words));
  }
}

}  // namespace
}  // namespace fem::test
