#pragma once

#include "cplot/pictures/album.hpp"

namespace fem::cplot {

/// One HTML page that needs no other file. The tables are history.csv and steps.csv.
std::string report_page(const Context& context, const Album& album, const Table& history, const Table& steps);

}  // namespace fem::cplot
