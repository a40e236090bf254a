#include "continuum/core/archive.hpp"

#include <stdexcept>

#include "common/row_picking.hpp"
#include "continuum/core/ranks.hpp"

namespace fem::continuum {

/// What the rows of an array belong to, by indices that every number of ranks agrees on.
struct Archive::Rows {
  Index count = 0;
  Index whole_count = 0;
  std::vector<Index> keys;   ///< empty if they count from 0
  std::vector<Index> owned;  ///< the rows that this rank writes, if it has a part
};

Archive Archive::within(const std::string& name) {
  std::vector<hdf5::Group> parts;
  parts.reserve(parts_.size());
  for (const hdf5::Group& part : parts_) parts.push_back(part.open(name));
  return {*model_, reading_ ? group_.open(name) : group_.create(name), reading_, std::move(parts)};
}

void Archive::require_common(const std::string& name, std::span<const std::byte> bytes) const {
  if (reading_ || !ranks::several()) return;
  const std::string_view text(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  const auto hash = static_cast<double>(std::hash<std::string_view>{}(text) >> 12U);
  if (ranks::max(hash) != ranks::min(hash))
    throw std::logic_error("the checkpoint's '" + name +
                           "' differs between ranks. Run this job as one process.");
}

template <class T>
void Archive::write_rows(const std::string& name, const std::vector<T>& values, const Rows& rows) {
  if (!model_->part || values.empty()) {
    group_.write<T>(name, values);
    if (!values.empty() && !rows.keys.empty()) group_.write<Index>(name + "_of", rows.keys);
    return;
  }
  const std::size_t width = values.size() / rows.count;
  std::vector<T> own;
  std::vector<Index> keys;
  own.reserve(rows.owned.size() * width);
  for (const std::size_t row : rows.owned) {
    own.insert(own.end(), &values[row * width], &values[row * width] + width);
    keys.push_back(rows.keys[row]);
  }
  group_.write<T>(name, own);
  group_.write<Index>(name + "_of", keys);
}

template <class T>
std::vector<T> Archive::read_rows(const std::string& name, Rows rows) const {
  const Index stored = model_->part ? rows.whole_count : rows.count;
  if (parts_.empty() && !(model_->part && group_.has(name + "_of")) &&
      group_.size(name) % std::max(stored, 1) != 0)
    group_.reject(name, "has the wrong number of values");
  if (!model_->part && parts_.empty()) return group_.read<T>(name);
  if (rows.keys.empty()) {
    rows.keys.resize(rows.count);
    std::iota(rows.keys.begin(), rows.keys.end(), 0);
  }
  if (parts_.empty() && !group_.has(name + "_of"))
    return hdf5::pick_rows<T>(group_, name, rows.keys, group_.size(name) / std::max(rows.whole_count, 1));

  const hdf5::RowFinder finder(rows.keys);
  std::vector<T> values;
  std::vector<bool> found(rows.count);
  for (const hdf5::Group& part : parts_.empty() ? std::span(&group_, 1) : std::span(parts_)) {
    const hdf5::RowFinder::Matches matches = finder.find(part, name + "_of");
    if (matches.rows.empty()) continue;
    const std::size_t width = part.size(name) / part.size(name + "_of");
    if (values.empty()) values.resize(width * rows.count);
    if (values.size() != width * rows.count) part.reject(name, "does not fit the other parts");
    const std::vector<T> picked = hdf5::pick_rows<T>(part, name, matches.rows, width);
    for (std::size_t i = 0; i < matches.places.size(); ++i) {
      std::copy_n(picked.data() + i * width, width, values.data() + matches.places[i] * width);
      found[matches.places[i]] = true;
    }
  }
  if (!values.empty() && std::count(found.begin(), found.end(), false) > 0)
    group_.reject(name, "lacks some rows");
  return values;
}

template <class T>
void Archive::nodal(const std::string& name, std::vector<T>& values,
                    std::optional<std::span<const Index>> nodes) {
  Rows rows{
      nodes ? static_cast<Index>(nodes->size()) : model_->node_count(), model_->whole_node_count(), {}, {}};
  for (Index row = 0; row < rows.count && (nodes || model_->part); ++row) {
    const Index node = nodes ? (*nodes)[row] : row;
    rows.keys.push_back(model_->part ? model_->part->nodes[node] : node);
    if (model_->part && model_->owns_node(node)) rows.owned.push_back(row);
  }
  reading_ ? void(values = read_rows<T>(name, std::move(rows))) : write_rows(name, values, rows);
}

template <class T>
void Archive::elemental(const std::string& name, std::vector<T>& values, std::optional<Index> block) {
  Rows rows{block ? model_->blocks.at(*block).size() : model_->element_count(), 0, {}, {}};
  if (const std::optional<ModelPart>& part = model_->part) {
    Index first = 0, whole_first = 0;
    for (Index earlier = 0; earlier < block.value_or(0); ++earlier) {
      first += model_->blocks[earlier].size();
      whole_first += part->whole_block_sizes[earlier];
    }
    rows.whole_count = block ? part->whole_block_sizes[*block] : part->whole_elements;
    for (Index row = 0; row < rows.count; ++row) {
      rows.keys.push_back(part->elements[first + row] - whole_first);
      if (model_->owns_element(first + row)) rows.owned.push_back(row);
    }
  }
  reading_ ? void(values = read_rows<T>(name, std::move(rows))) : write_rows(name, values, rows);
}

template void Archive::nodal(const std::string&, std::vector<double>&, std::optional<std::span<const Index>>);
template void Archive::elemental(const std::string&, std::vector<double>&, std::optional<Index>);
template void Archive::elemental(const std::string&, std::vector<std::uint8_t>&, std::optional<Index>);

}  // namespace fem::continuum
