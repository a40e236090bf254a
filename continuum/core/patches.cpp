#include "continuum/core/patches.hpp"

#include <bit>
#include <cstdint>

namespace fem::continuum {

namespace {

constexpr std::size_t kThreadedConnections = 8192;
constexpr Index kSmallestPatch = 32;
constexpr Index kLargestPatch = 1024;
constexpr Index kWantedPatches = 96;

}  // namespace

Patches::Patches(std::span<const Index> nodes, int nodes_per_element, Index elements,
                 std::span<const std::uint8_t> border)
    : elements_(elements) {
  nodes = nodes.first(static_cast<std::size_t>(elements) * nodes_per_element);
  if (nodes.size() < kThreadedConnections) return;
  size_ = std::clamp(static_cast<Index>(std::bit_floor(static_cast<unsigned>(elements / kWantedPatches))),
                     kSmallestPatch, kLargestPatch);
  std::vector<Index> waiting;
  for (Index first = 0; first < elements; first += size_) waiting.push_back(first);

  const auto nodes_of = [&](Index first) {
    return nodes.subspan(static_cast<std::size_t>(first) * nodes_per_element,
                         static_cast<std::size_t>(std::min(size_, elements - first)) * nodes_per_element);
  };

  // Greedy colouring, 64 colours to a round: a bit at each node for each colour that touches it.
  std::vector<std::uint64_t> taken(*std::max_element(nodes.begin(), nodes.end()) + std::size_t{1});
  while (!waiting.empty()) {
    std::fill(taken.begin(), taken.end(), 0);
    const std::size_t base = colours_.size();
    std::vector<Index> deferred;
    for (const Index first : waiting) {
      const auto own = nodes_of(first);
      std::uint64_t used = 0;
      for (const Index node : own) used |= taken[node];
      const int colour = std::countr_one(used);
      if (colour == 64) {
        deferred.push_back(first);
        continue;
      }
      for (const Index node : own) taken[node] |= std::uint64_t{1} << colour;
      if (base + colour == colours_.size()) colours_.emplace_back();
      colours_[base + colour].push_back(first);
    }
    waiting = std::move(deferred);
  }

  if (border.empty()) return;
  for (const std::vector<Index>& colour : colours_) {
    for (Colours& zone : zones_) zone.emplace_back();
    for (const Index first : colour)
      zones_[std::ranges::any_of(nodes_of(first), [&](Index node) { return border[node] != 0; })]
          .back()
          .push_back(first);
  }
}

}  // namespace fem::continuum
