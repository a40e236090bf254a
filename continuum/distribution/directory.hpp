#pragma once

#include "continuum/core/ranks.hpp"

namespace fem::continuum {

/// A rank's equal share of some items, before it is known where they belong.
struct Slice {
  Index first, count;

  explicit Slice(Index total, int rank = ranks::self())
      : first(start(total, rank)), count(start(total, rank + 1) - first) {}

 private:
  static Index start(Index total, std::int64_t rank) {
    return static_cast<Index>((rank * total + ranks::count() - 1) / ranks::count());
  }
};

/// Links the items that this rank is interested in to the ranks whose slices hold them.
class Directory {
 public:
  Directory(Index total, std::span<const Index> items) : items_(items.size()), slice_(total) {
    std::vector<Remote> remotes;
    remotes.reserve(items.size());
    for (const Index item : items) {
      const auto rank = static_cast<int>(std::int64_t{item} * ranks::count() / total);
      remotes.push_back({rank, item - Slice(total, rank).first});
    }
    forest_ = ranks::engine->make_forest(slice_.count, {}, remotes);
  }

  /// Each item's `width` values, from those of the slices.
  template <class T>
  std::vector<T> fetch(const std::vector<T>& in_slice, std::size_t width = 1) const {
    std::vector<T> values(items_ * width);
    forest_->begin_copy(width * sizeof(T), in_slice.data(), values.data());
    forest_->end_copy(width * sizeof(T), in_slice.data(), values.data());
    return values;
  }

  /// For each item of this rank's slice, the sum of what the ranks give. T is made of doubles.
  template <class T>
  std::vector<T> collect(const std::vector<T>& values) const {
    std::vector<T> sums(slice_.count);
    constexpr int kWidth = sizeof(T) / sizeof(double);
    forest_->add_to_roots(kWidth, reinterpret_cast<const double*>(values.data()),
                          reinterpret_cast<double*>(sums.data()));
    return sums;
  }

 private:
  std::size_t items_;
  Slice slice_;
  std::unique_ptr<StarForest> forest_;
};

}  // namespace fem::continuum
