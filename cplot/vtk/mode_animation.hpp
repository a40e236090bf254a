#pragma once

#include "cplot/data/skin.hpp"
#include "cplot/vtk/files.hpp"

namespace fem::cplot {

/// The factor that makes a mode's largest motion a tenth of the model's size.
double mode_scale(const JobResults& job, const Frame& mode);

/// One cycle of a mode as a series of moved surfaces, which plays in ParaView without any filter.
class ModeAnimation {
 public:
  explicit ModeAnimation(const JobResults& job);

  /// All that `write` makes, relative to its folder; the collection is first.
  static std::vector<std::string> files(const std::string& name);
  void write(const Frame& mode, const std::filesystem::path& folder, const std::string& name) const;

 private:
  const JobResults& job_;
  Grid surface_;
  std::vector<Index> points_;  ///< the job's, for each of the surface's
};

}  // namespace fem::cplot
