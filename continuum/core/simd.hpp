#pragma once

// GCC 12 reports the deliberately undefined operands of its own AVX-512 intrinsics.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <xsimd/xsimd.hpp>
#pragma GCC diagnostic pop

#include <vector>

namespace fem::continuum {

/// One value for each element of a batch.
using Real = xsimd::batch<double>;
using Single = xsimd::batch<float>;
using Mask = xsimd::batch_bool<double>;

inline constexpr int kLanes = static_cast<int>(Real::size);
inline constexpr int kSingleLanes = static_cast<int>(Single::size);

using Reals = std::vector<Real>;

/// The lanes of consecutive batches as plain numbers.
inline double* lanes_of(Real* batches) { return reinterpret_cast<double*>(batches); }
inline const double* lanes_of(const Real* batches) { return reinterpret_cast<const double*>(batches); }

}  // namespace fem::continuum
