#include "common/spelling.hpp"

#include <algorithm>
#include <numeric>

namespace fem {
namespace {

/// Insertions, deletions, changes and swaps of neighbours each count one.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1), old(b.size() + 1), row(b.size() + 1);
  std::iota(old.begin(), old.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      const bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
      if (swapped) row[j] = std::min(row[j], older[j - 2] + 1);
    }
    std::swap(older, old);
    std::swap(old, row);
  }
  return old.back();
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::string suggestion(std::string_view slip, const std::vector<std::string>& known) {
  constexpr std::size_t kLongestName = 100;
  if (slip.size() < 2 || slip.size() > kLongestName) return "";
  std::size_t least = (slip.size() + 1) / 3 + 1;
  const std::string* best = nullptr;
  for (const std::string& name : known) {
    if (name.size() > kLongestName) continue;
    std::size_t distance = edit_distance(slip, name);
    const bool shortened =
        std::min(slip.size(), name.size()) >= 3 && (name.starts_with(slip) || slip.starts_with(name));
    if (shortened) distance = std::min(distance, (slip.size() + 1) / 3);
    if (distance < least) {
      least = distance;
      best = &name;
    }
  }
  return best == nullptr ? "" : " Did you mean '" + *best + "'?";
}

}  // namespace fem
