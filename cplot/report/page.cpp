#include "cplot/report/page.hpp"

#include <fmt/core.h>

#include "cplot/data/text.hpp"
#include "cplot/vtk/files.hpp"

namespace fem::cplot {
namespace {

constexpr std::string_view kStyle = R"(
body { font: 15px/1.5 system-ui, "DejaVu Sans", sans-serif; color: #222; background: #fff;
       max-width: 1000px; margin: 2em auto; padding: 0 1em; overflow-wrap: break-word; }
h1 { margin-bottom: .3em; line-height: 1.2; }
h2 { margin: 1.8em 0 .5em; border-bottom: 2px solid #ddd; font-size: 1.25em; }
.table { overflow-x: auto; margin: .8em 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .2em 1.4em .2em 0; text-align: left; vertical-align: top; border-bottom: 1px solid #e6e6e6; }
th { color: #555; font-weight: 600; }
img { display: block; max-width: 100%; margin: 1em 0; border: 1px solid #e6e6e6; break-inside: avoid; }
.completed, .failed, .unfinished, .warning { padding: .5em .9em; border-left: 5px solid; white-space: pre-wrap; }
.completed { background: #e6f5f0; border-color: #009e73; }
.failed { background: #fbebe0; border-color: #d55e00; }
.unfinished, .warning { background: #fdf5e2; border-color: #e69f00; }
.note { color: #666; }
)";

}  // namespace

Page::Page(const std::string& title)
    : html_(
          "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\n") {
  add("title", title);
  html_ += fmt::format("<style>{}</style>\n</head>\n<body>\n", kStyle);
  add("h1", title);
}

void Page::add(std::string_view tag, const std::string& text, std::string_view style) {
  html_ += fmt::format("<{0}{1}>{2}</{0}>\n", tag, style.empty() ? "" : fmt::format(" class=\"{}\"", style),
                       escaped(text));
}

void Page::table(const Row& header, std::span<const Row> rows) {
  constexpr std::size_t kMostRows = 200;
  if (rows.empty()) return;
  html_ += "<div class=\"table\"><table>\n";
  row("th", header);
  for (const Row& cells : rows.first(std::min(rows.size(), kMostRows))) row("td", cells);
  html_ += "</table></div>\n";
  if (rows.size() > kMostRows) add("p", fmt::format("And {} more.", rows.size() - kMostRows), "note");
}

void Page::image(const std::string& caption, std::string_view png) {
  html_ += fmt::format("<img alt=\"{}\" src=\"data:image/png;base64,{}\"/>\n", escaped(caption), base64(png));
}

void Page::row(std::string_view tag, const Row& cells) {
  html_ += "<tr>";
  for (const std::string& cell : cells) html_ += fmt::format("<{0}>{1}</{0}>", tag, escaped(cell));
  html_ += "</tr>\n";
}

}  // namespace fem::cplot
