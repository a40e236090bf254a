#include <cmath>
#include <utility>

#include "cinput/inp/translation.hpp"
#include "common/enum_names.hpp"

namespace fem::cinput::inp {
namespace {

const std::map<std::string, StageType> kProcedures{{"static", StageType::statics},
                                                   {"dynamic", StageType::dynamic},
                                                   {"frequency", StageType::modal},
                                                   {"heattransfer", StageType::heat}};

bool belongs_in_step(const std::string& keyword) {
  static const std::set<std::string> keywords{
      "boundary",   "cload",   "dload",  "dsload",        "temperature", "cflux",     "dflux",
      "dsflux",     "film",    "sfilm",  "radiate",       "sradiate",    "nodeprint", "nodefile",
      "nodeoutput", "elprint", "elfile", "elementoutput", "output"};
  return keywords.contains(keyword) || kProcedures.contains(keyword);
}

void gather_steps(Translation& to) {
  Step* open = nullptr;
  const auto unended = [&] {
    if (open != nullptr)
      to.diagnostics.error(open->card->place(),
                           "this step is never ended. Add *END STEP; or is the file cut short?");
  };
  for (const PlacedCard& placed : to.assembly.cards()) {
    const Card& card = *placed.card;
    if (card.keyword == "step") {
      unended();
      open = &to.steps.emplace_back(Step{&card});
    } else if (card.keyword == "endstep") {
      open = nullptr;
    } else if (!belongs_in_step(card.keyword)) {
      continue;
    } else if (open == nullptr && card.keyword == "boundary" && to.steps.empty() &&
               placed.scope->instance == nullptr) {
      to.first_supports.push_back(&card);
    } else if (open == nullptr) {
      to.diagnostics.error(card.place(), "{} should stand between *STEP and *END STEP.", card.written);
    } else if (!kProcedures.contains(card.keyword)) {
      open->cards.push_back(&card);
    } else if (std::exchange(open->procedure, &card) != nullptr) {
      to.diagnostics.error(card.place(), "this step already has a procedure. Start another step for {}.",
                           card.written);
    }
  }
  unended();
}

class StepTranslator {
 public:
  StepTranslator(Translation& translation, std::size_t index)
      : to_(translation),
        step_(translation.steps[index]),
        earlier_(std::span(translation.steps).first(index)) {}

  void translate() {
    step_.name = step_.card->value("name", "");
    const auto is_namesake = [&](const Step& other) { return other.name == step_.name; };
    if (step_.name.empty() || std::any_of(earlier_.begin(), earlier_.end(), is_namesake))
      step_.name += fmt::format("step{}", earlier_.size() + 1);
    if (step_.procedure == nullptr)
      to_.assembly.missing(
          step_.card->place(),
          "this step has no procedure. Add *STATIC, *DYNAMIC, *FREQUENCY or *HEAT TRANSFER.");
    const Card& card = *step_.procedure;
    step_.type = kProcedures.at(card.keyword);
    step_.gradual = step_.type == StageType::statics || card.has("steadystate");
    step_.card->allow("amplitude", {step_.gradual ? "ramp" : "step"});
    card.allow("end", {"period"});
    if (card.value("solver", "") == "matrixstorage") card.allow("solver", {});
    if (!earlier_.empty()) step_.start = earlier_.back().start + earlier_.back().period;
    choose_deformation();

    GroupWriter stage = to_.add("analysis", card.place());
    stage.text("name", step_.name).text("type", std::string(enum_name(step_.type)));
    if (step_.type != StageType::heat) stage.text("deformation", step_.finite ? "finite" : "small");
    if (step_.type == StageType::modal) return frequency(stage, card);
    const Row row = card.first_row();
    step_.period = row.number(1, 1);
    if (step_.period <= 0) fail(row.place(1), "the step's time period must be above 0.");
    if (card.has("timereset")) step_.start -= step_.period;
    stage.number("duration", step_.period);
    if (step_.type == StageType::dynamic) return dynamic(stage, card);
    if (step_.type == StageType::heat) stage.text("steady", step_.gradual ? "true" : "false");
    if (!step_.gradual) stage.text("mass", "consistent");
    const bool radiates = std::any_of(step_.cards.begin(), step_.cards.end(),
                                      [](const Card* each) { return each->keyword.ends_with("radiate"); });
    const bool nonlinear =
        step_.type == StageType::heat ? to_.heat_is_nonlinear || radiates : step_.finite || to_.plastic;
    if (!step_.gradual) return increments(stage, card, 1, 1000);
    increments(stage, card, 1, nonlinear ? 100 : 1);
  }

 private:
  void choose_deformation() {
    const Card& card = *step_.card;
    card.allow("nlgeom", {"", "yes", "no"});
    const auto is_general = [](const Step& step) {
      return step.type != StageType::modal && step.type != StageType::heat;
    };
    const bool loaded = std::any_of(earlier_.begin(), earlier_.end(), is_general);
    const bool perturbed = std::any_of(earlier_.begin(), earlier_.end(),
                                       [](const Step& step) { return step.card->has("perturbation"); });
    if (step_.type == StageType::modal) {
      step_.finite = card.has("perturbation") && loaded &&
                     (!to_.abaqus || std::any_of(earlier_.begin(), earlier_.end(),
                                                 [](const Step& step) { return step.finite; }));
      return;
    }
    const bool only_modes = std::all_of(earlier_.begin(), earlier_.end(),
                                        [](const Step& step) { return step.type == StageType::modal; });
    if (perturbed && !only_modes)
      fail(card.place(), "a general step after a PERTURBATION step is not supported.");
    if (card.has("perturbation") && (!only_modes || to_.plastic))
      fail(card.find("perturbation")->written.data(),
           "PERTURBATION about a loaded or plastic state is supported only with *FREQUENCY.");
    if (step_.type == StageType::heat) return;
    const bool was_finite = std::any_of(earlier_.begin(), earlier_.end(),
                                        [&](const Step& step) { return is_general(step) && step.finite; });
    const bool by_default =
        was_finite || to_.hyperelastic || (to_.abaqus && step_.procedure->has("explicit"));
    step_.finite = card.has("nlgeom") ? card.value("nlgeom", "yes") == "yes" : by_default;
  }

  /// Without DIRECT the increments would grow. Ours are equal, so their number is bounded instead.
  void increments(GroupWriter& stage, const Card& card, double least, double most) {
    const Row row = card.first_row();
    const auto count = [&](std::size_t field) {
      return row.number(field, 0) > 0 ? std::max(1.0, std::ceil(step_.period / row.number(field) - 1e-6)) : 1;
    };
    const double steps =
        card.has("direct") ? count(0) : std::max(std::clamp(count(0), least, most), count(3));
    if (!card.has("direct") && (steps > 1 || !step_.gradual)) {
      to_.diagnostics.note(
          card.place(),
          "increments are not adapted: the step takes {} equal ones, which are cut only if they fail.",
          steps);
    }
    if (card.number("deltmx", 0) > 0 && !step_.gradual)
      to_.diagnostics.warn(card.find("deltmx")->written.data(),
                           "DELTMX does not limit the {} equal increments. Check that they are short enough.",
                           steps);
    stage.number("steps", steps);
  }

  void dynamic(GroupWriter& stage, const Card& card) {
    card.allow("explicit", {"", "0", "1", "2", "3"});
    if (to_.damping) stage.numbers("rayleigh", {to_.damping->mass, to_.damping->stiffness});
    if (!card.has("explicit") || card.value("explicit", "3") < "2") {
      stage.text("integrator", "hht").number("alpha", card.number("alpha", -0.05)).text("mass", "consistent");
      return increments(stage, card, 10, 100'000);
    }
    if (card.first_row().number(2, 0) > 0)
      to_.diagnostics.note(card.first_row().place(2), "the least increment is not used: no mass is scaled.");
    stage.text("integrator", "central_difference");
    if (card.has("direct")) increments(stage, card, 1, 1);
  }

  void frequency(GroupWriter& stage, const Card& card) {
    step_.period = 0;
    const Row row = card.first_row();
    if (!row.has(0))
      fail(card.place(), "{} needs the number of modes; a range of frequencies alone is not supported.",
           card.written);
    if (row.number(1, 0) > 0 || row.has(2))
      to_.diagnostics.note(row.place(1),
                           "the range of frequencies is not applied: the lowest {} modes are all reported.",
                           row.integer(0));
    stage.number("modes", static_cast<double>(row.integer(0)))
        .text("mass", to_.abaqus ? "consistent" : "reduced");
  }

  Translation& to_;
  Step& step_;
  std::span<const Step> earlier_;
};

void request_histories(Translation& to, const Step& step, const Card& card, const std::vector<bool>& used,
                       std::set<std::string>& requested) {
  constexpr std::size_t kMostNodes = 10;
  std::vector<Id> ids;
  for (const Index node : to.assembly.nodes(card.find("nset")->value, {})) {
    if (used[node]) ids.push_back(to.assembly.file.node_ids[node]);
  }
  const auto request = [&](const std::string& name, const std::vector<Id>& nodes, const std::string& stem) {
    if (nodes.empty() || !requested.insert(name + "." + stem).second) return;
    std::vector<std::string> quantities{stem};
    if (stem.size() == 1) quantities = {stem + "x", stem + "y", stem + "z"};
    quantities.resize(std::min<std::size_t>(quantities.size(), dimension_of(to.space)));
    to.add("history", card.place())
        .text("name", name)
        .text("set", to.add_set("history", {nodes, {}, {}}))
        .texts("quantities", quantities);
  };
  for (const std::string_view line : card.lines) {
    const Row row(line);
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string variable = plain_name(row[i]);
      const bool heat = step.type == StageType::heat;
      if (variable == "rf" && !heat) request(card.value("nset"), ids, "r");
      const bool nodal = heat ? variable == "nt" : variable == "u" || variable == "v" || variable == "a";
      for (const Id id : nodal&& ids.size() <= kMostNodes ? ids : std::vector<Id>())
        request(fmt::format("node{}", id), {id}, heat ? "temperature" : variable);
    }
  }
}

}  // namespace

void translate_steps(Translation& translation) {
  gather_steps(translation);
  if (translation.steps.empty())
    translation.diagnostics.error(
        nullptr, "the deck has no *STEP. To use just its mesh, name it in &mesh of a namelist deck.");
  for (std::size_t i = 0; i < translation.steps.size(); ++i) {
    translation.diagnostics.attempt(translation.steps[i].card->place(),
                                    [&] { StepTranslator(translation, i).translate(); });
  }
}

void translate_output(Translation& translation) {
  const Assembly& assembly = translation.assembly;
  std::vector<bool> used(assembly.file.points.size());
  for (Index element = 0; element < std::ssize(assembly.file.cells); ++element) {
    const bool structural = translation.has_section[element] && assembly.kind(element).shape != Shape::point;
    for (int a = 0; structural && a < info(assembly.kind(element).shape).nodes; ++a)
      used[assembly.node_of(element, a)] = true;
  }
  std::set<std::string> requested;
  Place first = nullptr;
  for (const Step& step : translation.steps) {
    double every = 0;
    for (const Card* card : step.cards) {
      const bool to_file = card->keyword.ends_with("file") || card->keyword.ends_with("output");
      if (!to_file && !card->keyword.ends_with("print")) continue;
      if (first == nullptr) first = card->place();
      translation.diagnostics.attempt(card->place(), [&] {
        const double frequency = std::min(std::floor(card->number("frequency", 0)), 1e9);
        if (to_file && !card->has("history") && frequency >= 1)
          every = every == 0 ? frequency : std::min(every, frequency);
        if (card->keyword.starts_with("node") && card->has("nset") && step.type != StageType::modal)
          request_histories(translation, step, *card, used, requested);
      });
    }
    if (every > 0)
      translation.add("output", step.card->place()).number("every", every).text("during", step.name);
  }
  if (first != nullptr)
    translation.diagnostics.note(first,
                                 "the frames hold every field, in global axes. Of the nodal requests, RF and "
                                 "those on up to ten nodes also go to history.csv.");
}

}  // namespace fem::cinput::inp
