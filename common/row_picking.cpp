#include "common/row_picking.hpp"

namespace fem::hdf5 {

RowFinder::RowFinder(std::span<const Index> wanted) {
  sorted_.reserve(wanted.size());
  for (const Index index : wanted) sorted_.emplace_back(index, static_cast<Index>(sorted_.size()));
  std::ranges::stable_sort(sorted_);
}

RowFinder::Matches RowFinder::find(const Group& group, const std::string& name) const {
  Matches matches;
  const std::size_t size = group.has(name) ? group.size(name) : 0;
  for (std::size_t row = 0; row < size;)
    for (const Index index : group.read_range<Index>(name, row, std::min(kWindowRows, size - row))) {
      for (auto entry = std::ranges::lower_bound(sorted_, std::pair<Index, Index>{index, 0});
           entry != sorted_.end() && entry->first == index; ++entry) {
        matches.rows.push_back(static_cast<Index>(row));
        matches.places.push_back(entry->second);
      }
      ++row;
    }
  return matches;
}

}  // namespace fem::hdf5
