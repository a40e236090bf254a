#include "continuum/core/halo.hpp"

#include <numeric>

namespace fem::continuum {

std::vector<std::int64_t> rank_starts(std::int64_t own) {
  Vector counts(ranks::count());
  counts[ranks::self()] = static_cast<double>(own);
  ranks::sum_each(counts);
  std::vector<std::int64_t> starts{0};
  for (const double count : counts) starts.push_back(starts.back() + static_cast<std::int64_t>(count));
  return starts;
}

Halo::Halo(Index owned, std::span<const std::int64_t> ghosts) : nodes_(owned + ghosts.size()), owned_(owned) {
  const std::vector<std::int64_t> starts = rank_starts(owned);
  auto shared = std::make_shared<Shared>();
  shared->numbers.resize(owned_);
  std::iota(shared->numbers.begin(), shared->numbers.end(), starts[ranks::self()]);
  std::vector<Index> leaves;
  std::vector<Remote> remotes;
  for (const std::int64_t number : ghosts) {
    const auto rank = static_cast<int>(std::ranges::upper_bound(starts, number) - starts.begin() - 1);
    leaves.push_back(static_cast<Index>(shared->numbers.size()));
    remotes.push_back({rank, static_cast<Index>(number - starts[rank])});
    shared->numbers.push_back(number);
  }
  shared->forest = ranks::engine->make_forest(owned, leaves, remotes);

  Vector copies(owned_);
  copies.resize(nodes_, 1);
  shared->forest->add_to_roots(1, copies.data(), copies.data());
  for (const double count : copies) shared->border.push_back(count > 0 ? 1 : 0);
  shared_ = std::move(shared);
}

Halo Halo::subset(std::span<const Index> nodes) const {
  if (!shared_) return {};
  const auto owned = static_cast<Index>(std::ranges::count_if(nodes, [&](Index node) { return owns(node); }));
  std::int64_t next = rank_starts(owned)[ranks::self()];
  std::vector<std::int64_t> numbers(nodes_);
  for (const Index node : nodes.first(owned)) numbers[node] = next++;
  refresh(numbers);
  std::vector<std::int64_t> ghosts;
  for (const Index node : nodes.subspan(owned)) ghosts.push_back(numbers[node]);
  return {owned, ghosts};
}

void Halo::begin(std::span<std::byte> values) const {
  if (!values.empty()) shared_->forest->begin_copy(values.size() / nodes_, values.data(), values.data());
}

void Halo::end(std::span<std::byte> values) const {
  if (!values.empty()) shared_->forest->end_copy(values.size() / nodes_, values.data(), values.data());
}

std::int64_t Halo::count(std::span<const std::uint8_t> flags) const {
  const std::int64_t own = std::ranges::count(owned_part(flags), 1);
  return shared_ ? ranks::total(own) : own;
}

}  // namespace fem::continuum
