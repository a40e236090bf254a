#include "continuum/elements/kernel.hpp"

namespace fem::continuum {

void Kernel::initial_state(Index /*batch*/, Real* state) const {
  std::fill_n(state, traits_.state_size, Real(0.0));
}

void Kernel::apply_single(const Single* /*x*/, const TangentPair& /*tangents*/, const Single* /*p*/,
                          Single* q, double /*factor*/) const {
  std::fill_n(q, traits_.unknowns, Single(NAN));
}

void Kernel::add_matrix(Index batch, const Real* x, const Real* tangent, double factor, Real* matrix) const {
  // A few columns at a time share the geometry and still fit the first-level cache.
  constexpr int kColumns = 6;
  const int size = traits_.unknowns;
  std::array<Real, std::size_t{kColumns} * kMaxUnknowns> unit, column;
  std::fill_n(unit.data(), kColumns * size, Real(0.0));
  for (int first = 0; first < size; first += kColumns) {
    const int count = std::min(kColumns, size - first);
    for (int k = 0; k < count; ++k) unit[k * size + first + k] = Real(factor);
    apply(batch, x, tangent, unit.data(), column.data(), count);
    for (int k = 0; k < count; ++k) unit[k * size + first + k] = Real(0.0);
    for (int row = 0; row < size; ++row)
      for (int k = 0; k < count; ++k) matrix[row * size + first + k] += column[k * size + row];
  }
}

Real Kernel::largest_strain(const Real* /*x*/, const Real* /*step*/) const { return Real(0.0); }

}  // namespace fem::continuum
