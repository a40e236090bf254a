#pragma once

#include <set>

#include "common/hdf5.hpp"
#include "common/model.hpp"

// What JobParts needs of the job file's layout.
namespace fem {

hdf5::Reader open_job(const std::filesystem::path& path);

/// The model without the arrays that grow with its mesh, whose paths go to `skipped`.
Model read_outline(hdf5::Reader& file, const std::filesystem::path& path, bool verify,
                   std::set<std::string>& skipped);

[[noreturn]] void refuse_job(const std::filesystem::path& path, const std::string& fault);

}  // namespace fem
