#include <cmath>

#include "cinput/inp/translation.hpp"

namespace fem::cinput::inp {
namespace {

/// Plastic strain, stress, ...
std::vector<double> hardening_curve(const Card& card) {
  std::vector<double> curve;
  for (const std::string_view line : card.lines) {
    const Row row(line);
    if (row.at_most(3).number(2, 0) != card.first_row().number(2, 0))
      fail(row.place(), "{} that varies with temperature is not supported.", card.written);
    curve.insert(curve.end(), {row.number(1, 0), row.number(0)});
  }
  if (curve.empty()) fail(card.place(), "{} lacks its data line.", card.written);
  return curve;
}

void thermal_property(Translation& to, GroupWriter& material, std::string_view key, const Card& card) {
  std::vector<double> table;
  for (const std::string_view line : card.lines)
    table.insert(table.end(), {Row(line).at_most(2).number(1, 0), Row(line).number(0)});
  if (table.size() <= 2) return void(material.number(key, card.constants(1)[0]));
  material.text(key, to.add_table(std::string(key), table, card.place()) + "(temperature)");
  to.heat_is_nonlinear = true;
}

void plasticity(Translation& to, GroupWriter& material, const Card& card, const MaterialCards& cards) {
  card.allow("hardening", {"isotropic", "kinematic", "combined"});
  to.plastic = true;
  const std::vector<double> curve = hardening_curve(card);
  const std::string hardening = card.value("hardening", "isotropic");
  if (hardening == "combined" && (to.abaqus || !cards.contains("cyclichardening")))
    card.allow("hardening", {});
  if (hardening == "isotropic" || curve.size() == 2) {
    material.numbers("curve",
                     hardening == "combined" ? hardening_curve(*cards.at("cyclichardening")) : curve);
    return;
  }
  const double slope = (curve[3] - curve[1]) / curve[2];
  for (std::size_t i = 0; i < curve.size(); i += 2) {
    if (!(std::abs(curve[1] + slope * curve[i] - curve[i + 1]) <= 1e-6 * curve[i + 1]))
      fail(nullptr, "{} with kinematic hardening that is not linear is not supported.", card.written);
  }
  if (!to.abaqus)
    to.diagnostics.warn(
        card.place(),
        "kinematic hardening goes on past the last plastic strain, {:g}, where CalculiX would end it.",
        curve[curve.size() - 2]);
  material.number("kinematic", slope)
      .numbers("curve", hardening == "combined" ? hardening_curve(*cards.at("cyclichardening"))
                                                : std::vector{0, curve[1]});
}

void neo_hooke(Translation& to, GroupWriter& material, const Card& card) {
  card.allow("n", {"1"});
  if (!card.has("neohooke") && !card.has("reducedpolynomial"))
    fail(nullptr, "{} is supported only as NEO HOOKE.", card.written);
  const std::vector<double> constants = card.constants(2);
  if (constants[1] <= 0)
    fail(card.first_row().place(),
         "{} with D1 = 0, fully incompressible, is not supported. Give D1 = 2 / bulk modulus.", card.written);
  const double mu = 2 * constants[0];
  material.text("model", "neo_hooke").number("mu", mu).number("lambda", 2 / constants[1] - 2 * mu / 3);
  to.hyperelastic = true;
}

void property(Translation& to, GroupWriter& material, const Card& card, const MaterialCards& cards) {
  card.allow("type", {"iso", "isotropic"});
  material.from(card.place());
  if (card.keyword == "elastic")
    material.number("young", card.constants(2)[0]).number("poisson", card.constants(2)[1]);
  if (card.keyword == "elastic" && to.abaqus && !cards.contains("plastic"))
    material.text("model", "hypoelastic");
  if (card.keyword == "density" || card.keyword == "expansion")
    material.number(card.keyword, card.constants(1)[0]);
  if (card.keyword == "expansion") to.expands = true;
  if (card.keyword == "conductivity") thermal_property(to, material, "conductivity", card);
  if (card.keyword == "specificheat") thermal_property(to, material, "specific_heat", card);
  if (card.keyword == "plastic") plasticity(to, material, card, cards);
  if (card.keyword == "hyperelastic") neo_hooke(to, material, card);
  if (card.keyword == "cyclichardening" &&
      (!cards.contains("plastic") || cards.at("plastic")->value("hardening", "") != "combined")) {
    fail(nullptr, "{} goes with *PLASTIC, HARDENING=COMBINED.", card.written);
  }
}

}  // namespace

void translate_material(Translation& translation, const std::string& name, const MaterialCards& cards) {
  GroupWriter material = translation.add("material", cards.at("material")->place());
  material.text("name", name);
  for (const auto& named : cards)
    translation.diagnostics.attempt(named.second->place(),
                                    [&] { property(translation, material, *named.second, cards); });
}

}  // namespace fem::cinput::inp
