#include "continuum/distribution/bisection.hpp"

#include <cmath>

#include "continuum/core/ranks.hpp"
#include "continuum/core/vector.hpp"

namespace fem::continuum {

namespace {

// A node's key is its place along the axis and then its index, which parts the nodes of a plane.
constexpr unsigned kPlaceBits = 24, kIndexBits = 32, kDigitBits = 8;
constexpr std::size_t kDigits = std::size_t{1} << kDigitBits;

/// The ranks from `first` share a box. It is cut in two by finding a key digit by digit.
struct Box {
  int first = 0, ranks = 1;
  std::size_t axis = 0;
  double low = 0, scale = 0;
  double wanted = 0;  ///< the work that the lower half still lacks
  std::uint64_t cut = 0;
};

class Bisection {
 public:
  Bisection(Index first, std::span<const double> coordinates, std::span<const NodeWork> works)
      : first_(first), coordinates_(coordinates), works_(works), box_of_(works.size()), keys_(works.size()) {
    boxes_.push_back({.ranks = ranks::count()});
  }

  std::vector<int> run() {
    while (std::ranges::any_of(boxes_, [](const Box& box) { return box.ranks > 1; })) {
      choose_axes();
      for (std::size_t node = 0; node < keys_.size(); ++node) {
        const Box& box = boxes_[box_of_[node]];
        const auto place = static_cast<std::uint64_t>(
            std::llround((coordinates_[3 * node + box.axis] - box.low) * box.scale));
        keys_[node] = place << kIndexBits | (first_ + node);
      }
      for (unsigned known = kPlaceBits + kIndexBits; known > 0; known -= kDigitBits) find_digit(known);
      split();
    }
    for (int& box : box_of_) box = boxes_[box].first;
    return std::move(box_of_);
  }

 private:
  void choose_axes() {
    Vector lows(3 * boxes_.size(), HUGE_VAL), highs(lows.size(), -HUGE_VAL), sizes(lows.size()),
        totals(boxes_.size());
    for (std::size_t node = 0; node < works_.size(); ++node) {
      const std::size_t box = box_of_[node];
      totals[box] += works_[node].work;
      for (std::size_t d = 0; d < 3; ++d) {
        lows[3 * box + d] = std::min(lows[3 * box + d], coordinates_[3 * node + d]);
        highs[3 * box + d] = std::max(highs[3 * box + d], coordinates_[3 * node + d]);
        sizes[3 * box + d] += works_[node].size[d];
      }
    }
    ranks::reduce(lows, Engine::Reduction::min);
    ranks::reduce(highs, Engine::Reduction::max);
    ranks::sum_each(sizes);
    ranks::sum_each(totals);
    for (std::size_t b = 0; b < boxes_.size(); ++b) {
      Box& box = boxes_[b];
      const auto length = [&](std::size_t d) { return highs[3 * b + d] - lows[3 * b + d]; };
      const auto across = [&](std::size_t d) {
        return sizes[3 * b + d] > 0 ? length(d) / sizes[3 * b + d] : 0;
      };
      box.axis = 0;
      for (std::size_t d = 1; d < 3; ++d)
        if (across(d) > across(box.axis)) box.axis = d;
      box.low = lows[3 * b + box.axis];
      box.scale = length(box.axis) > 0 ? ((1U << kPlaceBits) - 1) / length(box.axis) : 0;
      box.wanted = totals[b] * lower_ranks(box) / box.ranks;
    }
  }

  /// The bits of each cut above `known` have been found.
  void find_digit(unsigned known) {
    const unsigned shift = known - kDigitBits;
    Vector histogram(boxes_.size() * kDigits);
    for (std::size_t node = 0; node < keys_.size(); ++node) {
      const std::size_t box = box_of_[node];
      if (keys_[node] >> known == boxes_[box].cut >> known)
        histogram[box * kDigits + (keys_[node] >> shift) % kDigits] += works_[node].work;
    }
    ranks::sum_each(histogram);
    for (std::size_t b = 0; b < boxes_.size(); ++b) {
      Box& box = boxes_[b];
      const double* works = &histogram[b * kDigits];
      std::uint64_t digit = 0;
      // The last digit's bins are single nodes, which go to the nearer side.
      while (digit + 1 < kDigits && (shift == 0 ? 0.5 : 1) * works[digit] <= box.wanted)
        box.wanted -= works[digit++];
      box.cut |= digit << shift;
    }
  }

  static int lower_ranks(const Box& box) { return box.ranks / 2; }

  void split() {
    std::vector<Box> halves;
    std::vector<int> lower_of;
    for (const Box& box : boxes_) {
      lower_of.push_back(static_cast<int>(halves.size()));
      if (box.ranks > 1) halves.push_back({.first = box.first, .ranks = lower_ranks(box)});
      halves.push_back({.first = box.first + lower_ranks(box), .ranks = box.ranks - lower_ranks(box)});
    }
    for (std::size_t node = 0; node < keys_.size(); ++node) {
      const Box& box = boxes_[box_of_[node]];
      box_of_[node] = lower_of[box_of_[node]] + (box.ranks > 1 && keys_[node] >= box.cut ? 1 : 0);
    }
    boxes_ = std::move(halves);
  }

  std::size_t first_;
  std::span<const double> coordinates_;
  std::span<const NodeWork> works_;
  std::vector<Box> boxes_;
  std::vector<int> box_of_;
  std::vector<std::uint64_t> keys_;
};

}  // namespace

std::vector<int> bisect(Index first, std::span<const double> coordinates, std::span<const NodeWork> works) {
  return Bisection(first, coordinates, works).run();
}

}  // namespace fem::continuum
