#include "cinput/model/draft.hpp"
#include "common/enum_names.hpp"

namespace fem::cinput {
namespace {

using enum Integrator;

void refuse_foreign_parameters(const Entry& entry, Integrator name) {
  static const std::map<std::string_view, std::vector<Integrator>> owners{
      {"beta", {newmark}},
      {"gamma", {newmark}},
      {"alpha", {hht, trapezoidal, ebe_one_pass, ebe_two_pass}},
      {"rho_infinity", {generalized_alpha}},
      {"theta", {wilson}},
      {"alpha1", {fb1, fb2}},
      {"alpha2", {fb1, fb2}},
      {"sweep", {tdg}}};
  for (const auto& [key, integrators] : owners) {
    if (std::find(integrators.begin(), integrators.end(), name) != integrators.end()) continue;
    entry.refuse({key}, fmt::format("it is a parameter of {}, and the integrator is {}",
                                    enum_name(integrators[0]), enum_name(name)));
  }
}

void check_newmark(const Entry& entry, const IntegratorSettings& settings, Diagnostics& diagnostics) {
  const auto [beta, gamma] = *newmark_parameters(settings);
  const bool own = settings.name == newmark;
  const Place place = entry.place(own ? (entry.has("beta") ? "beta" : "gamma") : "integrator");
  const std::string given =
      own ? fmt::format("beta = {:g} and gamma = {:g}", beta, gamma)
          : fmt::format("alpha1 = {:g} and alpha2 = {:g} (Newmark's beta = {:g}, gamma = {:g})",
                        settings.alpha1, settings.alpha2, beta, gamma);
  if (beta < 0) fail(place, "{} are not valid. Keep alpha2 at most 2 alpha1.", given);
  if (gamma < 0.5) {
    diagnostics.warn(place, "{} are unstable at any step: vibrations grow. The limit is {} >= 0.5.", given,
                     own ? "gamma" : "alpha1");
  } else if (2 * beta < gamma * (1 - 1e-12)) {
    diagnostics.warn(place,
                     "{} are stable only up to the limit dt = {:.4g} / omega, for the mesh's highest omega. "
                     "Any step is stable with {}.",
                     given, 1 / std::sqrt(gamma / 2 - beta),
                     own ? fmt::format("beta >= {:g}", gamma / 2) : "alpha1 = alpha2 = 1");
  }
}

void check_ranges(const Entry& entry, const Stage& stage, const IntegratorSettings& settings,
                  Diagnostics& diagnostics) {
  const double alpha = settings.alpha;
  if (settings.name == newmark || settings.name == fb1 || settings.name == fb2)
    check_newmark(entry, settings, diagnostics);
  if (settings.name == hht && alpha > 0.5)
    fail(entry.place("alpha"), "alpha = {:g} makes gamma negative. Use -1/3 to 0.", alpha);
  if (settings.name == hht && (alpha > 0 || alpha < -1.0 / 3 - 1e-9)) {
    diagnostics.warn(entry.place("alpha"),
                     "alpha = {:g} is outside hht's stable range. The limits are -1/3 and 0.", alpha);
  }
  if (settings.rho_infinity > 1)
    diagnostics.warn(entry.place("rho_infinity"),
                     "rho_infinity = {:g} is unstable: high modes grow. The limit is 1.",
                     settings.rho_infinity);
  if (settings.theta < 1.37)
    diagnostics.warn(entry.place("theta"),
                     "theta = {:g} is stable only for short steps. The limit for any step is theta >= 1.37.",
                     settings.theta);
  if (settings.name < trapezoidal) return;
  if (alpha < 0) fail(entry.place("alpha"), "alpha = {:g} is out of range. It must be from 0 to 1.", alpha);
  if (alpha < 0.5 && (stage.type == StageType::flow || settings.name != trapezoidal)) {
    fail(entry.place("alpha"), "alpha = {:g} is not stable for {}. Use 0.5 to 1.", alpha,
         stage.type == StageType::flow ? "flow" : enum_name(settings.name));
  }
  if (alpha < 0.5) {
    diagnostics.warn(entry.place("alpha"),
                     "alpha = {:g} is stable only up to dt = {:.4g} / lambda, for the mesh's highest "
                     "eigenvalue. The limit for any step is alpha >= 0.5.",
                     alpha, 2 / (1 - 2 * alpha));
  }
}

}  // namespace

std::optional<NewmarkParameters> newmark_parameters(const IntegratorSettings& integrator) {
  const double first = integrator.alpha1;
  const double second = integrator.alpha2;
  if (integrator.name == newmark) return {{integrator.beta, integrator.gamma}};
  if (integrator.name == central_difference) return {{0, 0.5}};
  if (integrator.name == fb1) return {{second * (2 * first - second) / 2, first}};
  if (integrator.name == fb2) return {{second * second / 2, first}};
  return std::nullopt;
}

IntegratorSettings read_integrator(const Entry& entry, const Stage& stage, Diagnostics& diagnostics) {
  IntegratorSettings settings;
  settings.name = entry.choice("integrator", stage.is_mechanical() ? newmark : trapezoidal);
  if (!stage.is_mechanical()) settings.alpha = 1;
  if (!stage.traits().has_mass) {
    entry.refuse(
        {"integrator", "beta", "gamma", "alpha", "rho_infinity", "theta", "alpha1", "alpha2", "sweep"},
        "this stage is not integrated in time");
    return settings;
  }
  const bool suits = stage.type == StageType::flow ? settings.name == trapezoidal
                                                   : stage.is_mechanical() == (settings.name < trapezoidal);
  if (!suits) {
    fail(entry.place("integrator"), "{} is not an integrator for a {} stage. Use {}.",
         enum_name(settings.name), enum_name(stage.type),
         stage.is_mechanical() ? "newmark, for one" : "trapezoidal");
  }
  refuse_foreign_parameters(entry, settings.name);
  settings.beta = entry.number("beta", settings.beta);
  settings.gamma = entry.number("gamma", settings.gamma);
  settings.alpha = entry.number("alpha", settings.name == hht ? -0.05 : settings.alpha);
  settings.rho_infinity = entry.number("rho_infinity", settings.rho_infinity);
  settings.theta = entry.number("theta", settings.theta);
  settings.alpha1 = entry.number("alpha1", settings.alpha1);
  settings.alpha2 = entry.number("alpha2", settings.alpha2);
  settings.sweep = entry.choice("sweep", settings.sweep);
  check_ranges(entry, stage, settings, diagnostics);
  return settings;
}

}  // namespace fem::cinput
