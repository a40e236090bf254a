// Each approximate factorisation against the dense formula of Hughes, Winget, Levit and Tezduyar.
#include "continuum/solvers/splitting/factorisation.hpp"

#include <gtest/gtest.h>

#include <Eigen/Core>
#include <map>

#include "tests/unit/continuum/solvers/lattice.hpp"

namespace fem::test {
namespace {

using continuum::Vector;
using Kind = SolverSettings::Preconditioner;
using Matrix = Eigen::MatrixXd;

/// A matrix on some of the unknowns, and the identity on the rest.
struct Factor {
  std::vector<std::size_t> unknowns;
  Matrix matrix;
};

struct Triangles {
  Matrix lower;
  Matrix diagonal;
  Matrix upper;
};

/// Equation 3.1, of I + e.
Triangles product_factors(const Matrix& e) {
  const Matrix identity = Matrix::Identity(e.rows(), e.rows());
  Matrix a = identity + e;
  Triangles t{identity, identity, identity};
  for (int k = 0; k < a.rows(); ++k) {
    t.diagonal(k, k) = a(k, k);
    for (int i = k + 1; i < a.rows(); ++i) {
      t.lower(i, k) = a(i, k) / a(k, k);
      t.upper(k, i) = a(k, i) / a(k, k);
      for (int j = k + 1; j < a.rows(); ++j) a(i, j) -= t.lower(i, k) * a(k, j);
    }
  }
  return t;
}

/// The identity plus equations 3.7 and 3.8.
Triangles sum_factors(const Matrix& e, double of_diagonal = 0.5) {
  const Matrix identity = Matrix::Identity(e.rows(), e.rows());
  Triangles t{identity, identity, identity};
  for (int i = 0; i < e.rows(); ++i)
    for (int j = 0; j <= i; ++j) {
      t.lower(i, j) += e(i, j) * (i == j ? of_diagonal : 1);
      t.upper(j, i) += e(j, i) * (i == j ? of_diagonal : 1);
    }
  return t;
}

class Formula {
 public:
  Formula(const Lattice& lattice, const SolverSettings& settings)
      : settings_(settings), scale_(lattice.size()) {
    const auto& layout = lattice.layout();
    Vector diagonal(layout.extra_diagonal.begin(), layout.extra_diagonal.end());
    Vector sharers(lattice.size());
    std::map<Id, Factor> elements;
    for (Index e = 0; e < lattice.elements(); ++e) {
      Factor& own = elements[lattice.id(e)];
      own.unknowns = lattice.unknowns(e);
      const auto size = static_cast<int>(own.unknowns.size());
      own.matrix.resize(size, size);
      for (int k = 0; k < size * size; ++k) own.matrix(k / size, k % size) = lattice.matrix(e)[k];
      for (int i = 0; i < size; ++i) {
        diagonal[own.unknowns[i]] += own.matrix(i, i);
        ++sharers[own.unknowns[i]];
      }
    }
    const bool winget = settings.splitting == SolverSettings::Splitting::winget;
    const bool mass = settings.splitting == SolverSettings::Splitting::mass;
    for (std::size_t i = 0; i < scale_.size(); ++i)
      scale_[i] = layout.free[i] / std::sqrt(mass ? layout.mass_diagonal[i] : diagonal[i]);
    for (auto& [id, own] : elements) {
      for (int i = 0; i < own.matrix.rows(); ++i) {
        const std::size_t row = own.unknowns[i];
        own.matrix(i, i) = winget ? 0 : own.matrix(i, i) + layout.extra_diagonal[row] / sharers[row];
        for (int j = 0; j < own.matrix.rows(); ++j)
          own.matrix(i, j) *= (winget ? 1 : step()) * scale_[row] * scale_[own.unknowns[j]];
      }
      pieces_.push_back(own);
    }
    if (settings.preconditioner < Kind::ebe_one_pass || settings.superelement > 1)
      assemble(layout.components);
  }

  /// B z
  Vector times(Vector z) const {
    for (std::size_t i = 0; i < z.size(); ++i) z[i] = scale_[i] > 0 ? z[i] / scale_[i] : 0;
    const std::vector<Factor> product = factors();
    for (std::size_t k = product.size(); k-- > 0;) {
      const auto& [unknowns, matrix] = product[k];
      const Vector before = z;
      for (int i = 0; i < matrix.rows(); ++i) {
        z[unknowns[i]] = 0;
        for (int j = 0; j < matrix.rows(); ++j) z[unknowns[i]] += matrix(i, j) * before[unknowns[j]];
      }
    }
    for (std::size_t i = 0; i < z.size(); ++i) z[i] = scale_[i] > 0 ? z[i] / scale_[i] / step() : 0;
    return z;
  }

 private:
  double step() const { return settings_.dtau.value_or(0); }

  /// The lattice's node ids fall as its nodes rise.
  void assemble(int c) {
    const auto size = static_cast<int>(scale_.size());
    const auto place = [&](std::size_t i) {
      return size - c - static_cast<int>(i) / c * c + static_cast<int>(i) % c;
    };
    Factor whole{std::vector<std::size_t>(size), Matrix::Zero(size, size)};
    for (std::size_t i = 0; i < scale_.size(); ++i) whole.unknowns[place(i)] = i;
    for (const auto& [unknowns, matrix] : pieces_)
      for (int i = 0; i < matrix.rows(); ++i)
        for (int j = 0; j < matrix.rows(); ++j)
          whole.matrix(place(unknowns[i]), place(unknowns[j])) += matrix(i, j);
    pieces_ = {whole};
  }

  /// Those of C, from left to right.
  std::vector<Factor> factors() const {
    std::vector<Factor> left;
    std::vector<Factor> middle;
    std::vector<Factor> right;
    const Kind kind = settings_.preconditioner;
    const bool sum = settings_.element_factors == SolverSettings::Factors::sum ||
                     kind == Kind::ebe_gauss_seidel || kind == Kind::symmetric_gauss_seidel;
    for (const auto& [unknowns, e] : pieces_) {
      const Matrix weighted = e * (kind == Kind::ebe_two_pass ? 0.5 : 1.0);
      const auto [l, d, u] = sum ? sum_factors(weighted) : product_factors(weighted);
      if (kind == Kind::gauss_seidel) left.push_back({unknowns, sum_factors(e, 1).lower});
      if (kind == Kind::jacobi || kind == Kind::gauss_seidel) continue;
      if (kind == Kind::ebe_one_pass || kind == Kind::ebe_two_pass) {
        left.insert(left.end(), {{unknowns, l}, {unknowns, d}, {unknowns, u}});
        if (kind == Kind::ebe_two_pass) right.insert(right.begin(), left.end() - 3, left.end());
      } else if (kind == Kind::ebe_crout) {
        left.push_back({unknowns, l});
        middle.push_back({unknowns, d});
        right.insert(right.begin(), {unknowns, u});
      } else {
        const Matrix root = d.cwiseSqrt();
        left.insert(left.end(), {{unknowns, l}, {unknowns, root}});
        right.insert(right.begin(), {{unknowns, root}, {unknowns, u}});
      }
    }
    left.insert(left.end(), middle.begin(), middle.end());
    left.insert(left.end(), right.begin(), right.end());
    return left;
  }

  SolverSettings settings_;
  Vector scale_;
  std::vector<Factor> pieces_;
};

void expect_formula(const Lattice& lattice, const std::string& keys) {
  const SolverSettings settings = parse_settings("method=regularization ordering=natural " + keys);
  const auto preconditioner = continuum::make_approximate_factorisation(lattice.layout(), settings);
  preconditioner->update(lattice);
  const Vector r = lattice.load();
  Vector z(r.size());
  preconditioner->apply(lattice, r, z);
  Vector error = Formula(lattice, settings).times(z);
  continuum::add_scaled(-1, r, error);
  // The factors are stored in float.
  EXPECT_LT(continuum::norm(error), 1e-5 * continuum::norm(r)) << keys;
}

void expect_formulas(const Lattice& lattice) {
  for (const std::string splitting : {"winget", "regularized dtau=0.7", "mass dtau=0.3"})
    for (const char* scheme :
         {"jacobi", "gauss_seidel", "symmetric_gauss_seidel", "ebe_one_pass",
          "ebe_one_pass element_factors=sum", "ebe_two_pass", "ebe_two_pass element_factors=sum", "ebe_crout",
          "ebe_crout factor_storage=recomputed", "ebe_cholesky", "ebe_gauss_seidel",
          "ebe_crout superelement=99", "ebe_cholesky superelement=99", "ebe_one_pass superelement=99",
          "ebe_two_pass superelement=99"})
      expect_formula(lattice, "splitting=" + splitting + " preconditioner=" + scheme);
}

TEST(Factorisation, MatchesItsFormulaForDisplacements) {
  expect_formulas(Lattice({.cells = {5, 3, 0}, .mass = 3}));
}

TEST(Factorisation, MatchesItsFormulaForOneField) {
  expect_formulas(Lattice({.cells = {3, 2, 2}, .components = 1, .mass = 9}));
}

TEST(Factorisation, MatchesItsFormulaWithoutSymmetry) {
  expect_formulas(Lattice({.cells = {3, 2, 0}, .components = 4, .mass = 3, .skew = 0.4}));
}

}  // namespace
}  // namespace fem::test
