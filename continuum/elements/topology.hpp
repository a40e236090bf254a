#pragma once

#include <span>
#include <vector>

#include "common/model.hpp"
#include "continuum/core/halo.hpp"
#include "continuum/core/simd.hpp"

namespace fem::continuum {

/// Elements of one shape, taken a batch at a time. The last element is repeated to fill the widest
/// batch; those lanes are computed and never scattered.
class Topology {
 public:
  /// Some elements of one of the model's blocks, by their places in it.
  Topology(const Model& model, Index block, std::span<const Index> members);
  /// Those of `faces` that have this shape and lie on elements of this block.
  Topology(const Model& model, Index block, const Faces& faces, Shape shape);

  Shape shape() const { return shape_; }
  Index model_block() const { return model_block_; }
  int nodes_per_element() const { return nodes_per_element_; }
  Index size() const { return static_cast<Index>(ids_.size()); }
  Index batches() const { return (size() + kLanes - 1) / kLanes; }
  /// The lanes of a batch that hold an element of their own.
  int lanes(Index batch) const { return std::min(kLanes, size() - batch * kLanes); }

  std::span<const Index> nodes() const { return nodes_; }
  const Index* nodes_of_batch(Index batch) const {
    return &nodes_[static_cast<std::size_t>(batch) * kLanes * nodes_per_element_];
  }
  std::span<const Id> ids() const { return ids_; }
  /// The model's index of the element in a lane; for a face, of its owner.
  Index element(Index batch, int lane) const {
    return elements_[std::min(batch * kLanes + lane, size() - 1)];
  }
  /// The model's index of the first element of the model's block.
  Index block_start() const { return block_start_; }
  /// Whether this rank counts the element in a lane, in a sum over the whole model.
  bool owns(Index batch, int lane) const {
    return ranks::mesh.owns(nodes_of_batch(batch)[static_cast<std::ptrdiff_t>(lane) * nodes_per_element_]);
  }
  const Patches& patches() const { return patches_; }

  /// Calls body(batch) on threads. Batches that run together share no node.
  template <class Body>
  void for_each_batch(const Body& body, Zone zone = Zone::all) const {
    patches_.for_each(
        [&](Index first, Index last) {
          for (Index batch = first / kLanes; batch * kLanes < last; ++batch) body(batch);
        },
        zone);
  }

 private:
  Topology(const Model& model, Index block, Shape shape);
  void finish();

  Shape shape_;
  Index model_block_;
  Index block_start_ = 0;
  int nodes_per_element_;
  std::vector<Index> nodes_;
  std::vector<Id> ids_;
  std::vector<Index> elements_;
  Patches patches_;
};

/// `faces`, sorted by their elements' block and by shape.
std::vector<Topology> face_topologies(const Model& model, const Faces& faces);

}  // namespace fem::continuum
