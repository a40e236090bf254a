#include "cplot/data/energy.hpp"

#include <algorithm>

#include "cplot/data/geometry.hpp"

namespace fem::cplot {

std::optional<EnergyBalance> energy_balance(const Table& steps) {
  const Column* time = steps.find("time");
  if (time == nullptr || steps.rows() == 0) return std::nullopt;
  EnergyBalance balance{.time = time->values, .terms = {}, .imbalance = std::vector<double>(steps.rows())};
  for (std::string name :
       {"internal_energy", "kinetic_energy", "damping_work", "hourglass_energy", "external_work"}) {
    const Column* column = steps.find(name);
    if (column == nullptr || largest_size(column->values) == 0) continue;
    const double sign = name == "external_work" ? -1 : 1;
    for (std::size_t row = 0; row < steps.rows(); ++row) {
      balance.imbalance[row] += sign * (column->values[row] - column->values[0]);
    }
    balance.largest_energy = std::max(balance.largest_energy, largest_size(column->values));
    std::ranges::replace(name, '_', ' ');
    balance.terms.push_back({name, column->values});
  }
  if (balance.terms.empty()) return std::nullopt;
  balance.largest_imbalance = largest_size(balance.imbalance);
  return balance;
}

}  // namespace fem::cplot
