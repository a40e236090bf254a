#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace fem {

/// Of the ASCII letters only, in any locale.
std::string lower_case(std::string_view text);

/// " Did you mean 'NAME'?" for the known name nearest to a slip, or nothing if none is near.
std::string suggestion(std::string_view slip, const std::vector<std::string>& known);

}  // namespace fem
