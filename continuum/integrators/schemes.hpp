#pragma once

#include <array>

#include "common/stage.hpp"

namespace fem::continuum {

/// The one-step integrators are presets of one family. Newmark's formulas hold over `theta` dt, and
/// the alphas weigh the old step's inertia and forces in the balance.
struct OneStepScheme {
  double beta = 0.25, gamma = 0.5;
  double alpha_m = 0, alpha_f = 0;
  double theta = 1;
};

constexpr OneStepScheme generalized_alpha(double alpha_m, double alpha_f) {
  const double shift = alpha_f - alpha_m;
  return {
      .beta = (1 + shift) * (1 + shift) / 4, .gamma = 0.5 + shift, .alpha_m = alpha_m, .alpha_f = alpha_f};
}

/// Houbolt's and Park's methods start with the trapezoidal rule, which keeps their second order.
constexpr OneStepScheme one_step_scheme(const IntegratorSettings& settings) {
  const double rho = settings.rho_infinity;
  switch (settings.name) {
    case Integrator::newmark:
      return {.beta = settings.beta, .gamma = settings.gamma};
    case Integrator::central_difference:
      return {.beta = 0};
    case Integrator::hht:
      return generalized_alpha(0, -settings.alpha);
    case Integrator::generalized_alpha:
      return generalized_alpha((2 * rho - 1) / (rho + 1), rho / (rho + 1));
    case Integrator::wilson:
      return {.beta = 1.0 / 6, .theta = settings.theta};
    case Integrator::fb1:
      return {.beta = settings.alpha2 * (2 * settings.alpha1 - settings.alpha2) / 2,
              .gamma = settings.alpha1};
    case Integrator::fb2:
      return {.beta = settings.alpha2 * settings.alpha2 / 2, .gamma = settings.alpha1};
    default:
      return {};
  }
}

/// A three-step method as a predictor: with a zero new acceleration, the new displacement and velocity
/// are these sums over the last three steps, newest first. Velocities count as dt v.
struct MultistepScheme {
  std::array<double, 3> u_from_u, u_from_v, v_from_u, v_from_v;
  double beta, gamma;  ///< the new acceleration adds beta dt^2 a to u, and gamma dt a to v
};

inline constexpr MultistepScheme kHoubolt{{2.5, -2, 0.5}, {}, {19.0 / 12, -13.0 / 6, 7.0 / 12}, {}, 0.5,
                                          11.0 / 12};
inline constexpr MultistepScheme kPark{{1.5, -0.6, 0.1}, {0.9, -0.36, 0.06}, {}, {1.5, -0.6, 0.1}, 0.36, 0.6};

}  // namespace fem::continuum
