#pragma once

#include <algorithm>
#include <numeric>
#include <utility>

#include "common/hdf5.hpp"
#include "common/types.hpp"

// Reads some rows of a dataset, a window at a time, so that nobody holds all of it.
namespace fem::hdf5 {

inline constexpr std::size_t kWindowRows = 1 << 15;

/// The given rows, of `width` values each, in the given order.
template <class T>
std::vector<T> pick_rows(const Group& group, const std::string& name, std::span<const Index> rows,
                         std::size_t width) {
  std::vector<T> values(rows.size() * width);
  std::vector<Index> order(values.empty() ? 0 : rows.size());
  std::iota(order.begin(), order.end(), 0);
  const auto row_of = [&](Index place) { return static_cast<std::size_t>(rows[place]); };
  if (!std::ranges::is_sorted(rows)) std::ranges::stable_sort(order, {}, row_of);
  for (auto next = order.begin(); next != order.end();) {
    const std::size_t first = row_of(*next);
    const auto end = std::ranges::lower_bound(next, order.end(), first + kWindowRows, {}, row_of);
    const std::vector<T> window =
        group.read_range<T>(name, first * width, (row_of(end[-1]) + 1 - first) * width);
    for (; next != end; ++next)
      std::copy_n(&window[(row_of(*next) - first) * width], width, &values[*next * width]);
  }
  return values;
}

/// Finds which rows of a list of indices hold one of some wanted ones.
class RowFinder {
 public:
  explicit RowFinder(std::span<const Index> wanted);

  struct Matches {
    std::vector<Index> rows;    ///< ascending
    std::vector<Index> places;  ///< of each row's index in `wanted`
  };
  /// A list that is not there is empty.
  Matches find(const Group& group, const std::string& name) const;

 private:
  std::vector<std::pair<Index, Index>> sorted_;  ///< index, place
};

}  // namespace fem::hdf5
