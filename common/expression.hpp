#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

namespace fem {

/// A number, or an expression to be evaluated where and when it is needed.
struct Formula {
  double constant = 0;
  std::string text;  ///< empty for a plain number

  bool is_constant() const { return text.empty(); }
  bool operator==(const Formula&) const = default;
};

enum class Outside { hold, zero, repeat };

/// A function of the library: an expression, or else a table that is linear between its rows.
struct Function {
  std::string name;
  std::string expression;
  std::string argument = "t";
  std::vector<double> abscissas;
  std::vector<double> ordinates;
  double scale = 1;
  Outside outside = Outside::hold;
};

struct Parameter {
  std::string name;
  double value = 0;
};

/// What an expression may use besides its own variables. Names are in lower case.
struct Library {
  std::vector<Parameter> parameters;
  std::vector<Function> functions;
};

/// A compiled formula. One thread may use it at a time; it keeps no reference to its arguments.
class Expression {
 public:
  /// Throws InputError if the text is malformed or uses an unknown name.
  Expression(const Formula& formula, const Library& library, const std::vector<std::string>& variables);
  Expression(Expression&&) noexcept;
  Expression& operator=(Expression&&) noexcept;
  ~Expression();

  /// The value with the variables in the constructor's order. It may be NaN or infinite.
  double operator()(std::span<const double> values) const;
  double operator()(double value) const { return (*this)(std::span<const double>(&value, 1)); }

  bool uses(const std::string& variable) const;

 private:
  struct Compiled;
  std::unique_ptr<Compiled> compiled_;
};

/// Whether expressions already give this lower-case name a meaning: `sin`, `if`, `and`, `pi`.
bool is_built_in(const std::string& name);

}  // namespace fem
