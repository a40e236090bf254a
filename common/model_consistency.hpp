#pragma once

#include <string>

#include "common/model.hpp"

namespace fem {

/// The first size, index or number that breaks what model.hpp promises, in words; empty if none does.
std::string find_inconsistency(const Model& model);

}  // namespace fem
