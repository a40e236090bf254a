#include "cinput/model/measures.hpp"

namespace fem::cinput {

Measures::Measures(const Draft& draft) : draft_(draft), revolved_(draft.model.space == Space::axisymmetric) {
  if (draft.section_of.empty()) throw Skipped();
  const Model& model = draft.model;
  const auto compiled = [&](const Formula& formula) {
    return Expression(formula, model.library, {"x", "y", "z"});
  };
  for (const Section& section : model.sections) {
    sections_.push_back(
        {compiled(section.area == Formula{} ? section.thickness : section.area),
         compiled(section.material < 0 ? Formula{} : model.materials[section.material].density)});
  }
}

}  // namespace fem::cinput
