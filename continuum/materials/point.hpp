#pragma once

#include "continuum/materials/tensor.hpp"

// A point law maps the displacement gradient H to the first Piola-Kirchhoff stress P, which at
// small strain is just the stress. It is a struct with
//
//   finite                    whether it is for finite deformation
//   state_size, tangent_size  the numbers that it keeps at each point
//   update(H, point, step)    P; also writes the trial state and, if asked, the tangent's numbers
//   tangent(dH, point, data)  dP, from those numbers

namespace fem::continuum {

template <class T>
struct Properties {
  T lambda, mu, expansion, yield, hardening, kinematic, saturation_stress, saturation_exponent;

  T bulk() const { return lambda + T(2.0 / 3) * mu; }
};

/// What never changes at a point.
template <class T>
struct PointConstants {
  const Properties<T>& properties;
  const Symmetric<T>* initial_stress = nullptr;
};

enum class TangentKind {
  consistent,
  symmetric,  ///< the symmetric part of the consistent one
  elastic,    ///< as if nothing yielded
};

template <class T>
struct PointStep {
  T thermal_strain = T(0.0);
  const T* committed = nullptr;
  T* trial = nullptr;
  T* tangent = nullptr;  ///< null: not wanted
  TangentKind kind = TangentKind::consistent;
};

template <class T>
CONTINUUM_INLINE Symmetric<T> hooke(const Properties<T>& properties, const Symmetric<T>& strain) {
  return shifted((properties.mu + properties.mu) * strain, properties.lambda * trace(strain));
}

}  // namespace fem::continuum
