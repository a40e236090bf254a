#pragma once

#include "continuum/materials/point.hpp"

namespace fem::continuum {

/// Hooke's law on the first `stressed` axes (3, 2 in plane stress, 1 in a bar); the rest are free.
struct LinearElastic {
  static constexpr bool finite = false;
  int stressed = 3;

  static int state_size() { return 0; }
  static int tangent_size() { return 0; }

  template <class T>
  Matrix<T> update(const Matrix<T>& h, const PointConstants<T>& point, const PointStep<T>& step) const {
    const Symmetric<T> stress = of_strain(shifted(symmetric_part(h), -step.thermal_strain), point.properties);
    return full(point.initial_stress ? stress + *point.initial_stress : stress);
  }

  template <class T>
  Matrix<T> tangent(const Matrix<T>& dh, const PointConstants<T>& point, const T* /*data*/) const {
    return full(of_strain(symmetric_part(dh), point.properties));
  }

 private:
  template <class T>
  Symmetric<T> of_strain(Symmetric<T> strain, const Properties<T>& p) const {
    if (stressed == 3) return hooke(p, strain);
    const T lambda = p.lambda * p.mu / (p.mu + T(0.5 * (3 - stressed)) * p.lambda);
    strain(2, 2) = T(0.0);
    if (stressed == 1) strain(1, 1) = T(0.0);
    Symmetric<T> stress = shifted((p.mu + p.mu) * strain, lambda * trace(strain));
    stress(2, 2) = T(0.0);
    if (stressed == 1) stress(1, 1) = T(0.0);
    return stress;
  }
};

/// Second Piola-Kirchhoff stress linear in Green strain.
struct StVenantKirchhoff {
  static constexpr bool finite = true;

  static int state_size() { return 0; }
  static int tangent_size() { return 15; }

  template <class T>
  Matrix<T> update(const Matrix<T>& h, const PointConstants<T>& point, const PointStep<T>& step) const {
    const Symmetric<T> green = symmetric_part(h) + T(0.5) * upper_half(transpose(h) * h);  // (F'F - I)/2
    Symmetric<T> stress = hooke(point.properties, shifted(green, -step.thermal_strain));
    if (point.initial_stress) stress = stress + *point.initial_stress;
    const Matrix<T> f = shifted(h, T(1.0));
    if (step.tangent) {
      f.store(step.tangent);
      stress.store(step.tangent + 9);
    }
    return f * stress;
  }

  template <class T>
  Matrix<T> tangent(const Matrix<T>& dh, const PointConstants<T>& point, const T* data) const {
    const auto f = Matrix<T>::load(data);
    return dh * Symmetric<T>::load(data + 9) + f * hooke(point.properties, symmetric_part(transpose(f) * dh));
  }
};

/// W = mu/2 (J^(-2/3) tr b - 3) + K/2 (J - 1)^2, with J less the thermal expansion in the last term.
struct NeoHooke {
  static constexpr bool finite = true;

  static int state_size() { return 0; }
  static int tangent_size() { return 18; }

  template <class T>
  Matrix<T> update(const Matrix<T>& h, const PointConstants<T>& point, const PointStep<T>& step) const {
    const T one(1.0);
    const T swelling = step.thermal_strain * (T(3.0) + step.thermal_strain * (T(3.0) + step.thermal_strain));
    const T change = volume_change(h);
    const T elastic_change = (change - swelling) / (one + swelling);
    const T root = cbrt(one + change);
    const T shear = point.properties.mu / (root * root);
    const T bulk = point.properties.bulk() * (one + elastic_change);
    const Symmetric<T> b_less_one = T(2.0) * symmetric_part(h) + upper_half(h * transpose(h));
    const Symmetric<T> deviatoric = shear * deviator(b_less_one);
    const Matrix<T> f = shifted(h, one);
    const Matrix<T> pull = inverse(f);
    if (step.tangent) {
      pull.store(step.tangent);
      deviatoric.store(step.tangent + 9);
      step.tangent[15] = bulk * elastic_change;
      step.tangent[16] = shear * (one + trace(b_less_one) * T(1.0 / 3));
      step.tangent[17] = bulk * (one + T(2.0) * elastic_change);
    }
    const Matrix<T> stress = shifted(deviatoric, bulk * elastic_change) * transpose(pull);
    return point.initial_stress ? stress + f * *point.initial_stress : stress;
  }

  template <class T>
  Matrix<T> tangent(const Matrix<T>& dh, const PointConstants<T>& point, const T* data) const {
    const auto pull = Matrix<T>::load(data);
    const auto deviatoric = Symmetric<T>::load(data + 9);
    const T& mean = data[15];
    const T& shear = data[16];
    const T& bulk = data[17];
    const Matrix<T> l = dh * pull;
    const Symmetric<T> d = symmetric_part(l);
    const T two_thirds(2.0 / 3);
    const Symmetric<T> rate =
        shifted(T(2.0) * (shear - mean) * d - (two_thirds * trace(d)) * deviatoric,
                (bulk - two_thirds * shear) * trace(d) - two_thirds * contract(deviatoric, d));
    const Matrix<T> change = (full(rate) + l * shifted(deviatoric, mean)) * transpose(pull);
    return point.initial_stress ? change + dh * *point.initial_stress : change;
  }
};

/// The K of Rayleigh damping at finite deformation: Hooke's law on the present rate of deformation.
/// It carries no stress, so it does not resist a spin.
struct Viscous {
  static constexpr bool finite = true;
  LinearElastic elastic;

  static int state_size() { return 0; }
  static int tangent_size() { return 10; }

  template <class T>
  Matrix<T> update(const Matrix<T>& h, const PointConstants<T>& /*point*/, const PointStep<T>& step) const {
    if (step.tangent) {
      const Matrix<T> f = shifted(h, T(1.0));
      inverse(f).store(step.tangent);
      step.tangent[9] = determinant(f);
    }
    return Matrix<T>::zero();
  }

  template <class T>
  Matrix<T> tangent(const Matrix<T>& dh, const PointConstants<T>& point, const T* data) const {
    const auto pull = Matrix<T>::load(data);
    return (data[9] * elastic.tangent(dh * pull, point, data)) * transpose(pull);
  }
};

}  // namespace fem::continuum
