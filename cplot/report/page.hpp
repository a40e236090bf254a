#pragma once

#include <span>
#include <string>
#include <vector>

#include "common/model.hpp"

namespace fem::cplot {

using Row = std::vector<std::string>;

/// An HTML page that needs no other file. All text is escaped.
class Page {
 public:
  explicit Page(const std::string& title);

  void add(std::string_view tag, const std::string& text, std::string_view style = "");
  /// Left out if it has no rows.
  void table(const Row& header, std::span<const Row> rows);
  void image(const std::string& caption, std::string_view png);
  std::string finish() { return std::move(html_) + "</body>\n</html>\n"; }

 private:
  void row(std::string_view tag, const Row& cells);

  std::string html_;
};

/// The tables of elements, materials, supports and loads.
void add_model(Page& page, const Model& model);

}  // namespace fem::cplot
