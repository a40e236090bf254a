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

/// Asks for the next batch's numbers while this one is worked on. Long runs are left to the processor.
inline void prefetch(const Real* values, int count) {
  constexpr int kMost = 48;
  for (int k = 0; k < count && count <= kMost; ++k) __builtin_prefetch(values + k);
}

/// Two consecutive batches as one in single precision.
inline Single narrow(const Real& low, const Real& high) {
#if defined(__AVX512DQ__)
  return _mm512_insertf32x8(_mm512_castps256_ps512(_mm512_maskz_cvtpd_ps(0xff, low)),
                            _mm512_maskz_cvtpd_ps(0xff, high), 1);
#else
  Single both;
  for (int lane = 0; lane < kLanes; ++lane) {
    reinterpret_cast<float*>(&both)[lane] = static_cast<float>(lanes_of(&low)[lane]);
    reinterpret_cast<float*>(&both)[kLanes + lane] = static_cast<float>(lanes_of(&high)[lane]);
  }
  return both;
#endif
}

}  // namespace fem::continuum
