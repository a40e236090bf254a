#pragma once

#include <map>

#include "tests/support/job.hpp"

namespace fem::test {

struct VtkArray {
  int components = 0;
  std::vector<double> values;
  std::vector<std::string> component_names;

  double at(std::size_t row, int component = 0) const { return values.at(row * components + component); }
};

/// A .vtu, .vtp or .vtt file as VTK's own readers see it. A table's columns count as point arrays.
struct VtkFile {
  /// Throws if the reader complains.
  explicit VtkFile(const std::filesystem::path& path);

  std::vector<Point> points;
  std::map<std::string, VtkArray> point_arrays, cell_arrays, field_arrays;
  std::string active_vectors;
  std::vector<double> cell_sizes;  ///< from the cell-size filter
  /// Of all quadratic cells, the largest distance of a mid-side node from the middle of VTK's edge.
  double mid_side_offset = 0;
};

struct Listed {
  double time;
  std::string file;
};
std::vector<Listed> read_collection(const std::filesystem::path& path);

/// The colours of a PNG file with the number of pixels of each.
std::map<std::uint32_t, int> png_colours(const std::filesystem::path& path);
bool is_well_formed_xml(const std::string& text);

/// A job whose frames the test makes up, so that every value is known.
class MadeUpJob : public Job {
 public:
  struct Formula {
    std::string name;
    Location location;
    std::function<std::vector<double>(const Point&)> value;
  };

  explicit MadeUpJob(const std::string& deck);
  void add_frame(FrameHeader header, const std::vector<Formula>& fields);
  /// Throws unless cplot succeeds. Returns what it printed.
  std::string plot(const std::string& flags = "") const;
  VtkFile vtk(const std::string& name) const { return VtkFile(path("job.vtk/" + name)); }

 private:
  Model model_;
  int frames_ = 0;
};

}  // namespace fem::test
