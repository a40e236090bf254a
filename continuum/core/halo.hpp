#pragma once

#include <ranges>

#include "continuum/core/patches.hpp"
#include "continuum/core/ranks.hpp"
#include "continuum/core/vector.hpp"

namespace fem::continuum {

/// How a list of nodes is shared between ranks, and the inner product of vectors on them.
///
/// A rank owns its first nodes, and has every element that touches one. The rest are ghosts: copies
/// of other ranks' nodes. So a pass over the elements leaves whole sums at the owned nodes, `refresh`
/// copies them to the ghosts, and work node by node keeps the copies equal. In a run of one process
/// every node is owned.
class Halo {
 public:
  Halo() = default;
  /// Owned nodes are numbered rank after rank, and `ghosts` has such numbers. Collective.
  Halo(Index owned, std::span<const std::int64_t> ghosts);
  /// The halo of some of these nodes, ascending. A node is in on every rank that has it, or on none.
  Halo subset(std::span<const Index> nodes) const;

  /// How many of a vector's entries, which are the same number for each node, this rank owns.
  std::size_t owned(std::size_t size) const { return nodes_ == 0 ? size : size / nodes_ * owned_; }
  bool owns(std::size_t node) const { return nodes_ == 0 || node < owned_; }
  template <class Values>
  auto owned_part(Values&& values) const {
    return std::span(values).first(owned(std::size(values)));
  }
  /// Each node's number among those of all ranks; empty in a run of one process.
  std::span<const std::int64_t> numbers() const {
    return shared_ ? shared_->numbers : std::span<const std::int64_t>{};
  }
  /// Flags the ghosts and the nodes that have ghosts elsewhere; empty in a run of one process.
  std::span<const std::uint8_t> border() const {
    return shared_ ? shared_->border : std::span<const std::uint8_t>{};
  }

  /// Copies the owners' values to the ghosts.
  template <class Values>
  void refresh(Values&& values) const {
    if (!shared_) return;
    begin(std::as_writable_bytes(std::span(values)));
    end(std::as_writable_bytes(std::span(values)));
  }

  /// The same for a vector that stays empty unless some element needs it, perhaps on another rank.
  void refresh_if_used(Vector& values, std::size_t size) const {
    if (!shared_ || !ranks::any(!values.empty())) return;
    values.resize(size);
    refresh(values);
  }

  /// Calls pass(zone) to add elements' shares to `values`, and refreshes them. The messages travel
  /// while the interior is worked on.
  template <class Values, class Pass>
  void assemble(Values&& values, const Pass& pass) const {
    if (!shared_) return pass(Zone::all);
    pass(Zone::border);
    begin(std::as_writable_bytes(std::span(values)));
    pass(Zone::interior);
    end(std::as_writable_bytes(std::span(values)));
  }

  /// As `sum_over`, over the owned entries of all ranks. The term is called for the ghosts too.
  template <class Term>
  double sum(std::size_t size, const Term& term) const {
    const std::size_t own = owned(size);
    const double total = sum_over(own, term);
    for (std::size_t i = own; i < size; ++i) term(i);
    return shared_ ? ranks::sum(total) : total;
  }

  double dot(ConstView a, ConstView b) const {
    const double total = continuum::dot(owned_part(a), b);
    return shared_ ? ranks::sum(total) : total;
  }
  double norm(ConstView a) const { return std::sqrt(dot(a, a)); }

  /// How many of all ranks' flags are set.
  std::int64_t count(std::span<const std::uint8_t> flags) const;

 private:
  struct Shared {
    std::unique_ptr<StarForest> forest;
    std::vector<std::int64_t> numbers;
    std::vector<std::uint8_t> border;
  };
  void begin(std::span<std::byte> values) const;
  void end(std::span<std::byte> values) const;

  std::size_t nodes_ = 0, owned_ = 0;
  std::shared_ptr<const Shared> shared_;
};

/// Where each rank's items begin when they are numbered rank after rank, and then their total.
std::vector<std::int64_t> rank_starts(std::int64_t own);

namespace ranks {

/// The halo of the model's nodes.
inline Halo mesh;
/// Ties the model's elements that other ranks own to their originals.
inline std::unique_ptr<StarForest> element_copies;

/// Gives the copies of the model's elements their owners' values.
inline void refresh_elements(View values) {
  if (!element_copies) return;
  element_copies->begin_copy(sizeof(double), values.data(), values.data());
  element_copies->end_copy(sizeof(double), values.data(), values.data());
}

}  // namespace ranks

}  // namespace fem::continuum
