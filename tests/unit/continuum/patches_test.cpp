#include "continuum/core/patches.hpp"

#include <gtest/gtest.h>

#include <algorithm>

namespace fem::test {
namespace {

using continuum::Zone;

// Messages leave after the border's elements, so those of the interior must touch no shared node.
TEST(Patches, AThinPartKeepsAnInteriorForItsMessagesToTravelBehind) {
  constexpr Index kElements = 16384;
  std::vector<Index> nodes;
  for (Index element = 0; element < kElements; ++element) nodes.insert(nodes.end(), {element, element + 1});
  std::vector<std::uint8_t> border(kElements + 1);
  for (Index node = 0; node <= kElements; node += 200) border[node] = 1;
  const continuum::Patches patches(nodes, 2, kElements, border);

  std::vector<int> outer(kElements), inner(kElements);
  const auto count_in = [](std::vector<int>& visits) {
    return [&visits](Index first, Index last) {
      for (Index element = first; element < last; ++element) ++visits[element];
    };
  };
  patches.for_each(count_in(outer), Zone::border);
  patches.for_each(count_in(inner), Zone::interior);
  for (Index element = 0; element < kElements; ++element) {
    ASSERT_EQ(outer[element] + inner[element], 1);
    ASSERT_TRUE(outer[element] == 1 || border[element] + border[element + 1] == 0);
  }
  EXPECT_GE(std::ranges::count(inner, 1), kElements / 5);
}

}  // namespace
}  // namespace fem::test
