#pragma once

#include <filesystem>

#include "common/model.hpp"

namespace fem::continuum {

/// Divides a job between the ranks, reads this rank's part, and sets up `ranks::mesh` for it.
Model read_own_part(const std::filesystem::path& job);

}  // namespace fem::continuum
