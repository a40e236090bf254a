#include "continuum/operators/loads.hpp"

#include "continuum/elements/flow.hpp"
#include "continuum/elements/heat.hpp"
#include "continuum/elements/pressure.hpp"

namespace fem::continuum {

namespace {

bool bounds_a_gas(const Load& load) {
  return load.kind == LoadKind::far_field || load.kind == LoadKind::wall;
}

bool follows(const Load& load, const Model& model, const Stage& stage) {
  if (load.kind == LoadKind::pressure)
    return stage.deformation == Deformation::finite && model.dimension() > 1;
  return load.kind == LoadKind::convection || load.kind == LoadKind::radiation || bounds_a_gas(load);
}

std::unique_ptr<Kernel> follower_kernel(const Load& load, const Model& model, const Topology& faces,
                                        GasUnits units) {
  if (load.kind == LoadKind::pressure) return make_pressure_kernel(model, faces, load.formulas.at(0));
  if (bounds_a_gas(load)) return make_flow_boundary_kernel(model, faces, load, units);
  return make_exchange_kernel(model, faces, load);
}

}  // namespace

Loads::Loads(const Model& model, Index stage, GasUnits units)
    : components_(model.components(model.stages[stage])) {
  const Stage& settings = model.stages[stage];
  for (const Load& load : model.loads) {
    Scheduled scheduled{&load, Schedule(model, stage, load.timing, load.label)};
    if (settings.type == StageType::flow ? !scheduled.schedule.acts() : !scheduled.schedule.matters())
      continue;
    if (follows(load, model, settings)) {
      Follower& follower = followers_.emplace_back(Follower{std::move(scheduled), {}});
      for (Topology& topology : face_topologies(model, load.faces)) {
        const auto faces = std::make_shared<const Topology>(std::move(topology));
        follower.parts.emplace_back(faces, follower_kernel(load, model, *faces, units));
      }
    } else if (load.kind == LoadKind::temperature) {
      temperatures_.push_back(std::move(scheduled));
    } else if (load.kind == LoadKind::ground_motion) {
      if (settings.type == StageType::dynamic && scheduled.schedule.acts())
        ground_.push_back(std::move(scheduled));
    } else {
      dead_.push_back(std::move(scheduled));
    }
  }
}

void Loads::weigh(const Body& body) {
  if (!shakes()) return;
  weights_.resize(body.lumped_mass().size());
  body.inertia(Vector(weights_.size(), 1.0), weights_);
}

void Loads::add_nodal(const std::vector<Scheduled>& loads, std::size_t components, const When& when,
                      View sum) {
  for (const Scheduled& scheduled : loads) {
    const double factor = scheduled.factor(when);
    if (factor == 0) continue;
    const Load& load = *scheduled.load;
    for_pieces(load.nodes.size(), [&](std::size_t begin, std::size_t end) {
      for (std::size_t member = begin; member < end; ++member)
        for (std::size_t c = 0; c < components; ++c)
          sum[load.nodes[member] * components + c] += factor * load.values[member * components + c];
    });
  }
}

void Loads::add_dead(const When& when, View force) const {
  add_nodal(dead_, components_, when, force);
  if (!when || !shakes()) return;
  const Point ground = ground_acceleration(*when);
  for_pieces(force.size() / components_, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin * components_; i < end * components_; i += components_)
      for (std::size_t c = 0; c < components_; ++c) force[i + c] -= weights_[i + c] * ground[c];
  });
}

bool Loads::has(LoadKind follower) const {
  return std::ranges::any_of(followers_, [&](const Follower& given) { return given.load->kind == follower; });
}

PassResult Loads::add_followers(const When& when, const NodalFields& fields,
                                std::optional<TangentKind> tangent, View force) {
  PassResult result;
  for (Follower& follower : followers_)
    for (ElementPart& part : follower.parts)
      result += part.evaluate(
          fields, {.tangent = tangent, .factor = follower.factor(when), .second_force = {}}, force);
  if (!has_followers()) return result;
  ranks::mesh.refresh(force);
  result.add_other_ranks();
  return result;
}

void Loads::append_follower_topologies(std::vector<const Topology*>& topologies) const {
  for (const Follower& follower : followers_)
    for (const ElementPart& part : follower.parts) topologies.push_back(&part.topology());
}

void Loads::append_follower_groups(double stiffness_factor, std::vector<OperatorGroup>& groups) const {
  for (const Follower& follower : followers_)
    for (const ElementPart& part : follower.parts) {
      OperatorGroup& group = groups.emplace_back();
      if (stiffness_factor != 0) group.terms.push_back({&part, -stiffness_factor});
    }
}

void Loads::add_temperature(const When& when, View rise) const { add_nodal(temperatures_, 1, when, rise); }

Point Loads::ground_acceleration(const Instant& at) const {
  Point sum{};
  for (const Scheduled& scheduled : ground_) {
    const double factor = scheduled.schedule.factor(at);
    for (std::size_t c = 0; c < components_; ++c) sum[c] += factor * scheduled.load->formulas.at(c).constant;
  }
  return sum;
}

void Loads::append_levels(double stage_time, Vector& levels) const {
  for (const Scheduled& scheduled : dead_) levels.push_back(scheduled.schedule.factor(stage_time));
  for (const Scheduled& scheduled : temperatures_) levels.push_back(scheduled.schedule.factor(stage_time));
  for (const Follower& follower : followers_) levels.push_back(follower.schedule.factor(stage_time));
}

}  // namespace fem::continuum
