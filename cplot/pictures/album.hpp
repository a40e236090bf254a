#pragma once

#include <optional>

#include "cplot/data/context.hpp"
#include "cplot/data/skin.hpp"
#include "cplot/data/table.hpp"
#include "cplot/pictures/canvas.hpp"

namespace fem::cplot {

/// Writes each picture in the formats asked for, and keeps those that the report will show.
class Album {
 public:
  struct Entry {
    std::string name, caption, png;
  };

  explicit Album(Context& context) : context_(context) {}

  void add(const Picture& picture, bool for_report = true);
  const std::vector<Entry>& entries() const { return entries_; }
  /// Made when first needed.
  const Skin& skin();

 private:
  Context& context_;
  std::vector<Entry> entries_;
  std::optional<Skin> skin_;
};

/// The mesh with its supports and loads, and the sets.
void add_model_pictures(const Context& context, Album& album);
/// Filled contours and mode shapes.
void add_field_pictures(const Context& context, Album& album);

/// A chart for each kind of quantity at each place, against the column `x`.
void add_table_pictures(const Context& context, Album& album, const Table& table, const std::string& x,
                        const std::string& name, const std::string& title);
/// The two columns of --xy, or else each reaction against a displacement in its direction.
void add_load_picture(const Context& context, Album& album, const Table& history);
void add_energy_picture(const Context& context, Album& album, const Table& steps);
void add_convergence_picture(const Context& context, Album& album, const Table& steps);

/// "stage 'load', step 3, time 0.5"
std::string describe_frame(const Context& context, const FrameEntry& frame);

}  // namespace fem::cplot
