#pragma once

#include <filesystem>

#include "common/model.hpp"

namespace fem {

/// The file appears whole or not at all. The same model always gets the same fingerprint.
void write_job(const Model& model, const std::filesystem::path& path);

/// Throws InputError for a missing, truncated, foreign, newer or inconsistent file. Every index in
/// the result is in range.
Model read_job(const std::filesystem::path& path);

}  // namespace fem
