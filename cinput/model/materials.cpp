#include "cinput/model/draft.hpp"

namespace fem::cinput {
namespace {

std::string bracketed(const Formula& formula) {
  return formula.is_constant() ? fmt::format("({})", formula.constant) : "(" + formula.text + ")";
}

void read_elasticity(Material& material, const Entry& entry) {
  if (entry.has("lambda") || entry.has("mu")) {
    entry.refuse({"young", "poisson"}, "'lambda' and 'mu' already give the stiffness");
    if (!entry.has("lambda") || !entry.has("mu"))
      fail(nullptr, "'lambda' and 'mu' come together. Give both, or 'young' and 'poisson'.");
    material.lambda = entry.formula("lambda");
    material.mu = entry.formula("mu");
    return;
  }
  const Formula young = entry.formula("young");
  const Formula poisson = entry.formula("poisson");
  if (young.is_constant() && poisson.is_constant()) {
    const double nu = poisson.constant;
    material.lambda.constant = young.constant * nu / ((1 + nu) * (1 - 2 * nu));
    material.mu.constant = young.constant / (2 * (1 + nu));
    if (!std::isfinite(material.lambda.constant + material.mu.constant))
      fail(entry.place("young"), "the stiffness overflows. Use other units.");
  } else {
    material.lambda.text =
        fmt::format("{0}*{1}/((1 + {1})*(1 - 2*{1}))", bracketed(young), bracketed(poisson));
    material.mu.text = fmt::format("{}/(2*(1 + {}))", bracketed(young), bracketed(poisson));
  }
}

void read_curve(Material& material, const Entry& entry) {
  entry.refuse({"yield", "hardening", "saturation"}, "'curve' already gives the yield stress");
  const std::vector<double>& curve = material.curve = entry.numbers("curve");
  if (curve.size() % 2 != 0 || curve[0] != 0)
    fail(entry.place("curve"),
         "'curve' takes pairs of plastic strain and stress, starting with 0 and the yield stress.");
  for (std::size_t i = 0; i < curve.size(); i += 2) {
    if (i > 0 && curve[i] <= curve[i - 2])
      fail(entry.place("curve", i),
           "the plastic strains of 'curve' must rise. Give strain, stress, strain, stress, ...");
    if (curve[i + 1] <= 0) fail(entry.place("curve", i + 1), "the stresses of 'curve' must be above 0.");
  }
  material.yield.constant = curve[1];
}

void read_plasticity(Material& material, const Entry& entry, Diagnostics& diagnostics) {
  material.plastic = entry.has("yield") || entry.has("curve");
  if (!material.plastic) {
    entry.refuse({"hardening", "kinematic", "saturation", "update", "update_alpha"},
                 "without 'yield' or 'curve' the material is not plastic");
    if (material.model != MaterialModel::hypoelastic)
      entry.refuse({"rate"}, "it is for plastic and hypoelastic materials");
    return;
  }
  if (material.model == MaterialModel::neo_hooke)
    fail(entry.place("model"), "a neo_hooke material cannot yield. Remove 'model' to make it plastic.");
  if (entry.has("saturation") && (entry.is_null("saturation", 0) || entry.is_null("saturation", 1))) {
    fail(entry.place("saturation"), "'saturation' takes two values: the limit stress and the exponent.");
  }
  material.yield = entry.formula("yield");
  material.hardening = entry.formula("hardening");
  material.kinematic = entry.formula("kinematic");
  material.saturation_stress = entry.formula("saturation", 0, 0);
  material.saturation_exponent = entry.formula("saturation", 0, 1);
  if (entry.has("curve")) read_curve(material, entry);
  material.update = entry.choice("update", material.update);
  if (material.update == StressUpdate::backward)
    entry.refuse({"update_alpha"}, "it is for the midpoint and trapezoidal updates");
  material.update_alpha = entry.number("update_alpha", material.update_alpha);
  if (material.hardening.constant < 0)
    diagnostics.warn(entry.place("hardening"), "the material softens, so results will depend on the mesh.");
}

}  // namespace

bool read_materials(Draft& draft) {
  return draft.for_each("material", [&](const Entry& entry) {
    Material material;
    material.name = entry.text("name", fmt::format("material{}", draft.model.materials.size() + 1));
    for (const Material& other : draft.model.materials) {
      if (other.name == material.name)
        fail(entry.place("name"), "the material '{}' is defined twice. Rename one.", material.name);
    }
    material.model = entry.choice("model", material.model);
    material.rate = entry.choice("rate", material.rate);
    read_elasticity(material, entry);
    read_plasticity(material, entry, draft.diagnostics);
    material.density = entry.formula("density");
    material.expansion = entry.formula("expansion");
    material.conductivity = entry.formula("conductivity");
    material.specific_heat = entry.formula("specific_heat");
    material.gamma = entry.number("gamma");
    draft.model.materials.push_back(std::move(material));
    draft.material_entries.push_back(&entry);
  });
}

}  // namespace fem::cinput
