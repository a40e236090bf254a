#pragma once

#include <optional>

#include "cplot/data/table.hpp"

namespace fem::cplot {

/// The energies of steps.csv. The spans look into that table.
struct EnergyBalance {
  struct Term {
    std::string name;
    std::span<const double> values;
  };
  std::span<const double> time;
  std::vector<Term> terms;  ///< those that are not zero throughout
  /// What is stored and spent, less the external work and what there was at the start.
  std::vector<double> imbalance;
  double largest_energy = 0;
  double largest_imbalance = 0;
};

/// None if there is no mechanical energy.
std::optional<EnergyBalance> energy_balance(const Table& steps);

}  // namespace fem::cplot
