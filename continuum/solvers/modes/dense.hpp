#pragma once

#include "continuum/core/halo.hpp"
#include "continuum/core/simd.hpp"
// After simd.hpp, which brings in the intrinsics without their false warnings.
#include <Eigen/Core>

namespace fem::continuum {

using Dense = Eigen::MatrixXd;

struct Spectrum {
  Eigen::VectorXd values;  ///< descending
  Dense vectors;
};

/// Of a symmetric matrix.
Spectrum spectrum_of(const Dense& matrix);

/// left' right, with the same bits at any thread count.
Dense inner_products(const Eigen::Ref<const Dense>& left, const Eigen::Ref<const Dense>& right);

/// The same, of vectors on the nodes of all ranks.
Dense inner_products(const Halo& halo, const Eigen::Ref<const Dense>& left,
                     const Eigen::Ref<const Dense>& right);

/// target = keep target + source weights, where `keep` is 0 or 1. The target may be part of the source.
void combine(const Eigen::Ref<const Dense>& source, const Dense& weights, double keep,
             Eigen::Ref<Dense> target);

}  // namespace fem::continuum
