#include "common/expression.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "common/errors.hpp"

namespace fem {
namespace {

Function formula_function(const std::string& name, const std::string& expression) {
  Function function;
  function.name = name;
  function.expression = expression;
  return function;
}

Library sample_library() {
  Library library{{{"load", 1000}, {"sign", 3}},
                  {formula_function("twice", "2*t"), formula_function("more", "twice(t) + twice(1)"),
                   formula_function("hen", "egg(t)"), formula_function("egg", "hen(t)")}};
  for (const auto& [name, outside] :
       {std::pair{"held", Outside::hold}, {"cut", Outside::zero}, {"cycle", Outside::repeat}}) {
    library.functions.push_back({name, "", "t", {0, 1, 3}, {1, 3, 2}, 10, outside});
  }
  return library;
}

double value_of(const std::string& text, double x = 2) {
  return Expression({0, text}, sample_library(), {"x"})(x);
}

std::string fault_of(const std::string& text, const Library& library = sample_library()) {
  try {
    const Expression expression({0, text}, library, {"x"});
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

TEST(Expression, FollowsTheRulesOfArithmetic) {
  const std::vector<std::pair<std::string, double>> cases{{"-2^2", -4},
                                                          {"-x**2", -4},
                                                          {"2^3^2", 512},
                                                          {"2^-1*4", 2},
                                                          {"2*-x", -4},
                                                          {"1 - -x", 3},
                                                          {"- -x", 2},
                                                          {"+x", 2},
                                                          {"8/2/2", 2},
                                                          {"8/-2/2", -2},
                                                          {"2^-x^2", 0.0625},
                                                          {"1-2-3", -4},
                                                          {"1.5D2 + .5 + 1.e1", 160.5},
                                                          {"LOAD/4", 250},
                                                          {"Cos(PI)", -1},
                                                          {"log(exp(2))", 2},
                                                          {"sign*sign(-x)", -3},
                                                          {"0.5 and x > 1", 1},
                                                          {"x < 1 or x /= 2", 0},
                                                          {"1 or 0 and 0", 1},
                                                          {"1.lt.x .and. x.le.2", 1},
                                                          {"if(x >= 2, 5, sqrt(-1))", 5},
                                                          {"not(x == 2)", 0},
                                                          {"max(1, x, -3) + min(4, x)", 4},
                                                          {"-sin(0) - x", -2},
                                                          {"atan2(1, 1)", std::numbers::pi / 4},
                                                          {"more(more(x))", 14}};
  for (const auto& [text, expected] : cases) EXPECT_DOUBLE_EQ(value_of(text), expected) << text;
  EXPECT_TRUE(std::isnan(value_of("max(0, sqrt(-x))")));
}

TEST(Expression, InterpolatesTablesAndContinuesThemAsAsked) {
  EXPECT_DOUBLE_EQ(value_of("held(x)", 0.5), 20);
  EXPECT_DOUBLE_EQ(value_of("held(x)", 9), 20);
  EXPECT_DOUBLE_EQ(value_of("held(x)", -1), 10);
  EXPECT_DOUBLE_EQ(value_of("cut(x)", 3), 20);
  EXPECT_DOUBLE_EQ(value_of("cut(x)", 3.01), 0);
  EXPECT_DOUBLE_EQ(value_of("cycle(x)", 7), 30);
  EXPECT_DOUBLE_EQ(value_of("cycle(x)", -1), 25);
}

TEST(Expression, NamesTheFault) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"x = 1", "=="},
      {"0 < x < 1", "chained"},
      {"1,5", "comma"},
      {"2x", "operator"},
      {"laod", "'load'"},
      {"sqr(x)", "'sqrt'"},
      {"(x", "never closed"},
      {"x)", "no '('"},
      {"x +", "ends"},
      {" ", "ends"},
      {"if(x, 1)", "3 arguments"},
      {"hen(x)", "cycle"},
      {"twice", "argument"},
      {"1e999", "range"},
      {"y", "unknown"},
      {std::string(200, '(') + "1" + std::string(200, ')'), "deep"}};
  for (const auto& [text, word] : cases)
    EXPECT_NE(fault_of(text).find(word), std::string::npos) << text << ": " << fault_of(text);
}

TEST(Expression, RefusesFunctionsWhoseCostDoublesAtEachLevel) {
  Library library{{}, {formula_function("f0", "t")}};
  for (int i = 1; i < 30; ++i) {
    const std::string last = "f" + std::to_string(i - 1) + "(t)";
    library.functions.push_back(
        formula_function("f" + std::to_string(i), std::string(last).append("+").append(last)));
  }
  EXPECT_NE(fault_of("f29(x)", library).find("operations"), std::string::npos);
}

TEST(Expression, KnowsWhichVariablesItUses) {
  const Expression expression({0, "Y + 1"}, {}, {"x", "y"});
  EXPECT_FALSE(expression.uses("x"));
  EXPECT_TRUE(expression.uses("y"));
}

}  // namespace
}  // namespace fem
