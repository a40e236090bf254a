#pragma once

#include <filesystem>
#include <map>
#include <set>

#include "cplot/data/job_results.hpp"

namespace fem::cplot {

/// Changes whenever the file is replaced; empty if there is none.
std::string stamp_of(const std::filesystem::path& path);

/// What an earlier call made of a frame. A key is a hash of the frame, the options and the file written.
struct FrameRecord {
  std::size_t extremes_key = 0, grid_key = 0, contour_key = 0;
  std::vector<Extremes> extremes;

  /// Null if the frame lacks the quantity's field.
  const Extremes* find(const Quantity& quantity) const;
  bool has_field(const std::string& field) const;
};

/// JOB.vtk, with a ledger of what cplot has written there. One call at a time may have it open.
class OutputFolder {
 public:
  /// Removes the mesh file and pictures if they are of another `model`.
  OutputFolder(std::filesystem::path root, const std::string& model);
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  ~OutputFolder();

  const std::filesystem::path& root() const { return root_; }
  /// If a frame that an earlier call saw has been replaced since, removes all that was made from results.
  /// A new run and a resumed one both replace frames from the end, so the `newest` tells.
  void tie_to(const JobResults& job, std::int64_t newest, bool fresh);
  /// The path for a file that is about to be written, relative to the root.
  std::filesystem::path claim(const std::string& name);
  void remove(const std::string& name);
  /// Those of cplot's pictures whose names begin so, in any format.
  void remove_pictures(const std::string& start);
  std::map<std::int64_t, FrameRecord>& records() { return records_; }
  void save_ledger() const;

 private:
  void load_ledger();
  void remove_if(const std::function<bool(const std::string&)>& chosen);

  std::filesystem::path root_;
  int lock_ = -1;
  std::string model_, results_;
  std::set<std::string> files_;
  std::map<std::int64_t, FrameRecord> records_;
};

}  // namespace fem::cplot
