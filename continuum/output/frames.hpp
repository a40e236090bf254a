#pragma once

#include "continuum/integrators/stepper.hpp"

namespace fem::continuum {

/// What one frame shows.
struct FrameContent {
  const FrameHeader& header;
  const Solution& solution;
  const ResultSource& results;
  std::span<const std::uint8_t> explicit_elements;
};

/// Writes the fields that the stage's &output asks for.
void write_frame(const std::filesystem::path& path, const Model& model, const Recovery& recovery,
                 const FrameContent& content);

}  // namespace fem::continuum
