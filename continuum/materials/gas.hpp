#pragma once

#include <array>

#include "continuum/materials/number.hpp"

namespace fem::continuum {

inline constexpr int kGasComponents = 4;

/// Density, momentum along x and y, and total energy, each per unit volume.
template <class T>
using GasState = std::array<T, kGasComponents>;

/// The units in which a flow is solved. They make its unknowns and residuals alike in size, whatever
/// the user's units are; lengths stay as they are.
struct GasUnits {
  double density = 1;
  double speed = 1;

  double pressure() const { return density * speed * speed; }
};

template <class T>
struct IdealGas {
  using State = GasState<T>;
  using Direction = std::array<T, 2>;

  T gamma;

  State state(const T& density, const T& vx, const T& vy, const T& pressure) const {
    return {density, density * vx, density * vy,
            pressure / (gamma - 1.0) + 0.5 * density * (vx * vx + vy * vy)};
  }
  T pressure(const State& u) const {
    return (gamma - 1.0) * (u[3] - 0.5 * (u[1] * u[1] + u[2] * u[2]) / u[0]);
  }
  T sound_speed(const State& u) const { return sqrt(gamma * pressure(u) / u[0]); }
  static T speed(const State& u) { return sqrt(u[1] * u[1] + u[2] * u[2]) / u[0]; }
  static T velocity_along(const State& u, const Direction& n) { return (u[1] * n[0] + u[2] * n[1]) / u[0]; }

  /// A size for each component that is never zero.
  State sizes(const State& u) const {
    const T momentum = u[0] * (speed(u) + sound_speed(u));
    return {u[0], momentum, momentum, u[3]};
  }

  /// The flux through a line whose normal, of any length, is `n`.
  State flux(const State& u, const Direction& n) const {
    const T v = velocity_along(u, n), p = pressure(u);
    return {v * u[0], v * u[1] + p * n[0], v * u[2] + p * n[1], v * (u[3] + p)};
  }

  /// The derivative of `flux` by the state, [row][column].
  std::array<State, kGasComponents> jacobian(const State& u, const Direction& n) const {
    const T vx = u[1] / u[0], vy = u[2] / u[0], g = gamma - 1.0;
    const T v = vx * n[0] + vy * n[1];
    const T kinetic = 0.5 * g * (vx * vx + vy * vy);
    const T enthalpy = (u[3] + pressure(u)) / u[0];
    return {
        {{T(0.0), n[0], n[1], T(0.0)},
         {kinetic * n[0] - vx * v, v + (1.0 - g) * vx * n[0], vx * n[1] - g * vy * n[0], g * n[0]},
         {kinetic * n[1] - vy * v, vy * n[0] - g * vx * n[1], v + (1.0 - g) * vy * n[1], g * n[1]},
         {v * (kinetic - enthalpy), enthalpy * n[0] - g * vx * v, enthalpy * n[1] - g * vy * v, gamma * v}}};
  }

  /// The part of flux(outside) - flux(inside) that waves carry inward, against the unit normal `n`.
  /// The waves are those of Roe's mean state.
  State entering(const State& inside, const State& outside, const Direction& n) const {
    const T ratio = sqrt(outside[0] / inside[0]);
    const auto mean = [&](const T& in, const T& out) {
      return (in / inside[0] + ratio * out / outside[0]) / (1.0 + ratio);
    };
    const T vx = mean(inside[1], outside[1]), vy = mean(inside[2], outside[2]);
    const T enthalpy = mean(inside[3] + pressure(inside), outside[3] + pressure(outside));
    const T kinetic = 0.5 * (vx * vx + vy * vy);
    const T c = sqrt((gamma - 1.0) * (enthalpy - kinetic));
    const T v = vx * n[0] + vy * n[1];
    const T by_pressure = (pressure(outside) - pressure(inside)) / (2.0 * c * c);
    const T by_velocity =
        ratio * inside[0] * (velocity_along(outside, n) - velocity_along(inside, n)) / (2.0 * c);

    // Entropy and shear travel at v, and are what the two sound waves leave of the jump.
    const T carried = min(v, T(0.0));
    State sum;
    for (int k = 0; k < kGasComponents; ++k) sum[k] = carried * (outside[k] - inside[k]);
    for (const double sign : {-1.0, 1.0}) {
      const T strength = (min(v + sign * c, T(0.0)) - carried) * (by_pressure + sign * by_velocity);
      const State wave{T(1.0), vx + sign * c * n[0], vy + sign * c * n[1], enthalpy + sign * c * v};
      for (int k = 0; k < kGasComponents; ++k) sum[k] += strength * wave[k];
    }
    return sum;
  }
};

}  // namespace fem::continuum
