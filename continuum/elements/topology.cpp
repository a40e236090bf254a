#include "continuum/elements/topology.hpp"

#include <set>

namespace fem::continuum {

namespace {

const Side& side_of(const Model& model, const Faces& faces, std::size_t face) {
  const ElementBlock& block = model.blocks[model.locate(faces.elements[face]).block];
  return info(shape_of(block.type)).sides[faces.sides[face]];
}

}  // namespace

Topology::Topology(const Model& model, Index block, Shape shape)
    : shape_(shape), model_block_(block), nodes_per_element_(info(shape).nodes) {
  for (Index earlier = 0; earlier < block; ++earlier) block_start_ += model.blocks[earlier].size();
}

Topology::Topology(const Model& model, Index block, std::span<const Index> members)
    : Topology(model, block, shape_of(model.blocks[block].type)) {
  const ElementBlock& source = model.blocks[block];
  nodes_.reserve((members.size() + kSingleLanes) * nodes_per_element_);
  ids_.reserve(members.size());
  elements_.reserve(members.size());
  for (const Index member : members) {
    const auto own = source.nodes.begin() + static_cast<std::ptrdiff_t>(member) * nodes_per_element_;
    nodes_.insert(nodes_.end(), own, own + nodes_per_element_);
    ids_.push_back(source.ids[member]);
    elements_.push_back(block_start_ + member);
  }
  finish();
}

Topology::Topology(const Model& model, Index block, const Faces& faces, Shape shape)
    : Topology(model, block, shape) {
  const ElementBlock& source = model.blocks[block];
  for (std::size_t face = 0; face < faces.elements.size(); ++face) {
    const Index member = faces.elements[face] - block_start_;
    if (member < 0 || member >= source.size()) continue;
    const Side& side = side_of(model, faces, face);
    if (side.shape != shape) continue;
    for (const int node : side.nodes) nodes_.push_back(source.nodes_of(member)[node]);
    ids_.push_back(source.ids[member]);
    elements_.push_back(faces.elements[face]);
  }
  finish();
}

void Topology::finish() {
  patches_ = Patches(nodes_, nodes_per_element_, size(), ranks::mesh.border());
  const std::size_t batch = static_cast<std::size_t>(kSingleLanes) * nodes_per_element_;
  while (nodes_.size() % batch != 0) nodes_.push_back(nodes_[nodes_.size() - nodes_per_element_]);
}

std::vector<Topology> face_topologies(const Model& model, const Faces& faces) {
  std::set<std::pair<Index, Shape>> kinds;
  for (std::size_t face = 0; face < faces.elements.size(); ++face)
    kinds.emplace(model.locate(faces.elements[face]).block, side_of(model, faces, face).shape);
  std::vector<Topology> topologies;
  topologies.reserve(kinds.size());
  for (const auto& [block, shape] : kinds) topologies.emplace_back(model, block, faces, shape);
  return topologies;
}

}  // namespace fem::continuum
