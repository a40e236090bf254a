#include "common/expression.hpp"

#include <fmt/core.h>
#include <muParserBase.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <map>
#include <numbers>
#include <utility>

#include "common/errors.hpp"
#include "common/spelling.hpp"

namespace fem {
namespace {

constexpr std::size_t kLongestText = 5000;
constexpr std::size_t kDeepestBrackets = 100;
constexpr std::size_t kDeepestCalls = 32;
/// Bounds the time of one evaluation, which functions that call others twice would double each level.
constexpr std::size_t kMostOperations = 100'000;

using Unary = double (*)(double);
using Binary = double (*)(double, double);

double sign(double x) { return x == 0 || std::isnan(x) ? x : std::copysign(1.0, x); }

const std::map<std::string, Unary> kUnary{
    {"abs", std::fabs},    {"acos", std::acos},
    {"acosh", std::acosh}, {"asin", std::asin},
    {"asinh", std::asinh}, {"atan", std::atan},
    {"atanh", std::atanh}, {"ceil", std::ceil},
    {"cos", std::cos},     {"cosh", std::cosh},
    {"erf", std::erf},     {"erfc", std::erfc},
    {"exp", std::exp},     {"floor", std::floor},
    {"ln", std::log},      {"log", std::log},
    {"log10", std::log10}, {"log2", std::log2},
    {"round", std::round}, {"sign", sign},
    {"sin", std::sin},     {"sinh", std::sinh},
    {"sqrt", std::sqrt},   {"tan", std::tan},
    {"tanh", std::tanh},   {"not", [](double x) { return x == 0 ? 1.0 : 0.0; }}};

const std::map<std::string, Binary> kBinary{
    {"atan2", std::atan2}, {"hypot", std::hypot}, {"mod", std::fmod}, {"pow", std::pow}};

/// The least (-1) or greatest (1) value. A NaN is passed on, so that it gets reported.
template <int Direction>
double extreme(const double* values, int count) {
  double best = values[0];
  for (int i = 1; i < count; ++i) {
    if (std::isnan(values[i]) || Direction * values[i] > Direction * best) best = values[i];
  }
  return best;
}

double choose(double condition, double yes, double no) {
  if (std::isnan(condition)) return condition;
  return condition != 0 ? yes : no;
}

double look_up(const Function& table, double at) {
  const std::vector<double>& x = table.abscissas;
  const std::vector<double>& y = table.ordinates;
  if (std::isnan(at) || x.empty() || x.size() != y.size()) return std::numeric_limits<double>::quiet_NaN();
  const double span = x.back() - x.front();
  const double slack = 1e-12 * span;  // a time summed from steps may pass the last row by rounding
  if (at < x.front() - slack || at > x.back() + slack) {
    if (table.outside == Outside::zero) return 0;
    if (table.outside == Outside::repeat && span > 0) at -= span * std::floor((at - x.front()) / span);
  }
  if (at <= x.front()) return y.front();
  if (!(at < x.back())) return y.back();
  const auto i = static_cast<std::size_t>(std::upper_bound(x.begin(), x.end(), at) - x.begin());
  return y[i - 1] + (y[i] - y[i - 1]) * ((at - x[i - 1]) / (x[i] - x[i - 1]));
}

/// muParser with its operators only. It sees names of our own making and no number, so that neither
/// the locale nor a user's choice of names can change the meaning.
class Engine final : public mu::ParserBase {
 public:
  Engine() {
    Init();
    EnableOptimizer(false);  // it would regroup sums, and truncate the operands of `and`
  }

 private:
  void InitCharSets() override {
    DefineNameChars("0123456789_abcdefghijklmnopqrstuvwxyz");
    DefineOprtChars("+-*^/<>=!&|");
    DefineInfixOprtChars("+-");
  }
  void InitFun() override {}
  void InitConst() override {}
  void InitOprt() override {
    DefineInfixOprt("-", static_cast<Unary>([](double x) { return -x; }));
  }
};

struct Program {
  Engine engine;
  std::vector<std::string> variables;
  std::vector<double> values;
  std::vector<bool> used;
  std::size_t operations = 0;
};

struct Callee {
  Function function;
  std::unique_ptr<Program> program;  ///< none for a table
};
using Callees = std::map<std::string, Callee>;

double call(void* data, double argument) {
  const Callee& callee = *static_cast<Callee*>(data);
  if (!callee.program) return callee.function.scale * look_up(callee.function, argument);
  callee.program->values[0] = argument;
  return callee.function.scale * callee.program->engine.Eval();
}

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || c == '_'; }

/// Checks a text and rewrites it for the engine.
class Translator {
 public:
  Translator(const std::string& text, const Library& library, Callees& callees,
             std::vector<std::string> callers)
      : original_(text),
        text_(lower_case(text)),
        library_(library),
        callees_(callees),
        callers_(std::move(callers)) {}

  std::unique_ptr<Program> compile(const std::vector<std::string>& variables) {
    if (text_.size() > kLongestText)
      fail(fmt::format("it has more than {} characters. Split it into functions.", kLongestText));
    program_->variables = variables;
    program_->values.resize(variables.size());
    program_->used.resize(variables.size());
    try {
      while (skip_blanks()) translate_token();
      if (wants_operand_) fail("it ends where a number, a name or '(' should follow.");
      if (levels_.size() > 1) fail("a '(' is never closed.");
      if (program_->operations > kMostOperations)
        fail(fmt::format("with its functions it takes more than {} operations.", kMostOperations));
      program_->engine.SetExpr(output_);
      program_->engine.Eval();
    } catch (const mu::ParserError&) {
      fail("it is too long or too deeply nested. Split it into functions.");
    }
    return std::move(program_);
  }

 private:
  /// A pair of brackets.
  struct Level {
    std::string function;
    int wanted = 1;  ///< arguments; 0 for any number
    int given = 1;
    bool compared = false;
  };

  [[noreturn]] void fail(const std::string& fault) const {
    const std::string place = callers_.empty() ? "" : fmt::format(" of function '{}'", callers_.back());
    throw InputError(fmt::format("in the expression '{:.200}'{}, {}", original_, place, fault));
  }

  bool skip_blanks() {
    at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size());
    return at_ < text_.size();
  }

  bool take(std::string_view token) {
    if (text_.compare(at_, token.size(), token) != 0) return false;
    const std::size_t end = at_ + token.size();
    if (is_letter(token.back()) && (is_letter(text_[end]) || is_digit(text_[end]))) return false;
    at_ = end;
    return true;
  }

  void translate_token() {
    ++program_->operations;
    if (wants_operand_) return operand();
    if (take(")")) return close();
    wants_operand_ = true;
    if (take(",")) {
      if (levels_.back().function.empty())
        fail("a comma stands outside a function's brackets. Write decimals with a point.");
      ++levels_.back().given;
      levels_.back().compared = false;
      output_ += ',';
      return;
    }
    binary_operator();
  }

  void binary_operator() {
    static const std::vector<std::pair<std::string_view, std::string_view>> spellings{
        {"**", "^"},     {"<=", "<="},   {">=", ">="},   {"==", "=="},   {"!=", "!="},
        {"/=", "!="},    {"&&", "&&"},   {"||", "||"},   {"and", "&&"},  {"or", "||"},
        {".and.", "&&"}, {".or.", "||"}, {".lt.", "<"},  {".le.", "<="}, {".gt.", ">"},
        {".ge.", ">="},  {".eq.", "=="}, {".ne.", "!="}, {"+", "+"},     {"-", "-"},
        {"*", "*"},      {"/", "/"},     {"^", "^"},     {"<", "<"},     {">", ">"}};
    for (const auto& [written, meant] : spellings) {
      if (!take(written)) continue;
      if (meant == "&&" || meant == "||") levels_.back().compared = false;
      if (meant.find_first_of("<>=") != std::string_view::npos &&
          std::exchange(levels_.back().compared, true)) {
        fail("comparisons are chained. Write 'a < x and x < b'.");
      }
      output_ += meant;
      return;
    }
    if (text_[at_] == '=') fail("'=' is not an operator. Compare with '=='.");
    fail(fmt::format("an operator such as * or + is missing before '{:.20}'.", text_.substr(at_)));
  }

  void operand() {
    bool negative = false;
    for (; text_[at_] == '-' || text_[at_] == '+'; skip_blanks()) negative ^= text_[at_++] == '-';
    if (negative) output_ += '-';
    if (at_ == text_.size()) return;
    if (take("(")) return open({});
    if (is_digit(text_[at_]) || (text_[at_] == '.' && is_digit(text_[at_ + 1]))) return constant(number());
    const std::size_t start = at_;
    while (is_letter(text_[at_]) || is_digit(text_[at_])) ++at_;
    if (at_ == start)
      fail(fmt::format("a number, a name or '(' is missing before '{:.20}'.", text_.substr(at_)));
    const std::string name = text_.substr(start, at_ - start);
    if (skip_blanks() && take("(")) return function(name);
    value(name);
  }

  double number() {
    const std::size_t start = at_;
    while (is_digit(text_[at_])) ++at_;
    const bool dotted_operator = text_[at_] == '.' && is_letter(text_[at_ + 1]) && is_letter(text_[at_ + 2]);
    if (text_[at_] == '.' && !dotted_operator) ++at_;
    while (is_digit(text_[at_])) ++at_;
    if (text_[at_] == 'd') text_[at_] = 'e';
    double result = 0;
    const char* limit = text_.data() + (dotted_operator ? at_ : text_.size());
    const auto [end, error] = std::from_chars(text_.data() + start, limit, result);
    if (error != std::errc()) fail("a number is out of range.");
    at_ = end - text_.data();
    return result;
  }

  void constant(double number) {
    const std::string name = fmt::format("c{}", program_->operations);
    program_->engine.DefineConst(name, number);
    output_ += name;
    wants_operand_ = false;
  }

  void value(const std::string& name) {
    std::vector<std::string> known = program_->variables;
    if (const std::size_t i = std::find(known.begin(), known.end(), name) - known.begin(); i < known.size()) {
      program_->used[i] = true;
      program_->engine.DefineVar(fmt::format("v{}", i), &program_->values[i]);
      output_ += fmt::format("v{}", i);
      wants_operand_ = false;
      return;
    }
    if (name == "pi") return constant(std::numbers::pi);
    for (const Parameter& parameter : library_.parameters) {
      if (parameter.name == name) return constant(parameter.value);
    }
    if (is_built_in(name) || library_function(name) != nullptr)
      fail(fmt::format("'{0}' needs an argument, as in {0}(t).", name));
    std::string allowed;
    for (const std::string& variable : known) allowed += variable + ", ";
    for (const Parameter& parameter : library_.parameters) known.push_back(parameter.name);
    fail(fmt::format("'{}' is unknown: here it may use {}parameters and pi.{}", name, allowed,
                     suggestion(name, known)));
  }

  const Function* library_function(const std::string& name) const {
    const auto found = std::find_if(library_.functions.begin(), library_.functions.end(),
                                    [&](const Function& each) { return each.name == name; });
    return found == library_.functions.end() ? nullptr : &*found;
  }

  void function(const std::string& name) {
    Engine& engine = program_->engine;
    const std::string own = fmt::format("f{}", program_->operations);
    int wanted = 1;
    if (const Function* defined = library_function(name)) {
      Callee& target = callee(*defined);
      if (target.program) program_->operations += target.program->operations;
      engine.DefineFunUserData(own, call, &target);
    } else if (kUnary.contains(name)) {
      engine.DefineFun(own, kUnary.at(name));
    } else if (kBinary.contains(name)) {
      engine.DefineFun(own, kBinary.at(name));
      wanted = 2;
    } else if (name == "if") {
      engine.DefineFun(own, choose);
      wanted = 3;
    } else if (name == "min" || name == "max") {
      engine.DefineFun(own, name == "min" ? extreme<-1> : extreme<1>);
      wanted = 0;
    } else {
      std::vector<std::string> known{"min", "max", "atan2"};
      for (const auto& each : kUnary) known.push_back(each.first);
      for (const Function& each : library_.functions) known.push_back(each.name);
      fail(fmt::format("there is no function '{}'.{}", name, suggestion(name, known)));
    }
    output_ += own;
    open({.function = name, .wanted = wanted});
  }

  Callee& callee(const Function& function) {
    if (std::find(callers_.begin(), callers_.end(), function.name) != callers_.end()) {
      fail(fmt::format("function '{}' comes to call itself. Break the cycle.", function.name));
    }
    if (const auto found = callees_.find(function.name); found != callees_.end()) return found->second;
    if (callers_.size() >= kDeepestCalls)
      fail(fmt::format("functions call each other more than {} deep.", kDeepestCalls));
    Callee result{function, nullptr};
    if (!function.expression.empty()) {
      std::vector<std::string> callers = callers_;
      callers.push_back(function.name);
      result.program =
          Translator(function.expression, library_, callees_, callers).compile({function.argument});
    }
    return callees_[function.name] = std::move(result);
  }

  void open(Level level) {
    if (levels_.size() > kDeepestBrackets)
      fail(fmt::format("brackets nest more than {} deep.", kDeepestBrackets));
    levels_.push_back(std::move(level));
    output_ += '(';
  }

  void close() {
    if (levels_.size() == 1) fail("a ')' has no '('.");
    const Level& level = levels_.back();
    if (level.wanted != 0 && level.given != level.wanted) {
      fail(fmt::format("'{}' takes {} argument{}, not {}.", level.function, level.wanted,
                       level.wanted == 1 ? "" : "s", level.given));
    }
    levels_.pop_back();
    output_ += ')';
  }

  const std::string& original_;
  std::string text_;
  const Library& library_;
  Callees& callees_;
  std::vector<std::string> callers_;
  std::unique_ptr<Program> program_ = std::make_unique<Program>();
  std::vector<Level> levels_{1};
  std::string output_;
  std::size_t at_ = 0;
  bool wants_operand_ = true;
};

}  // namespace

struct Expression::Compiled {
  double constant = 0;
  Callees callees;
  std::unique_ptr<Program> program;  ///< none for a constant
};

Expression::Expression(const Formula& formula, const Library& library,
                       const std::vector<std::string>& variables)
    : compiled_(std::make_unique<Compiled>()) {
  compiled_->constant = formula.constant;
  if (!formula.is_constant())
    compiled_->program = Translator(formula.text, library, compiled_->callees, {}).compile(variables);
}

Expression::Expression(Expression&&) noexcept = default;
Expression& Expression::operator=(Expression&&) noexcept = default;
Expression::~Expression() = default;

double Expression::operator()(std::span<const double> values) const {
  Program* program = compiled_->program.get();
  if (program == nullptr) return compiled_->constant;
  std::copy_n(values.begin(), std::min(values.size(), program->values.size()), program->values.begin());
  return program->engine.Eval();
}

bool Expression::uses(const std::string& variable) const {
  const Program* program = compiled_->program.get();
  for (std::size_t i = 0; program != nullptr && i < program->variables.size(); ++i) {
    if (program->variables[i] == variable) return program->used[i];
  }
  return false;
}

bool is_built_in(const std::string& name) {
  for (const char* word : {"if", "min", "max", "and", "or", "pi"}) {
    if (name == word) return true;
  }
  return kUnary.contains(name) || kBinary.contains(name);
}

}  // namespace fem
