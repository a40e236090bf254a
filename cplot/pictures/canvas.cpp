#include "cplot/pictures/canvas.hpp"

#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <cairo.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <numbers>

#include "common/errors.hpp"
#include "cplot/data/text.hpp"

namespace fem::cplot {
namespace {

using SurfaceHandle = std::unique_ptr<cairo_surface_t, decltype(&cairo_surface_destroy)>;

void set_colour(cairo_t* context, Colour colour, double opacity = 1) {
  const auto channel = [&](int shift) { return (colour >> shift & 0xFF) / 255.0; };
  cairo_set_source_rgba(context, channel(16), channel(8), channel(0), opacity);
}

void trace(cairo_t* context, const Path& path) {
  cairo_new_sub_path(context);
  for (const Spot spot : path) cairo_line_to(context, spot.x, spot.y);
}

cairo_status_t append_to_string(void* bytes, const unsigned char* data, unsigned size) {
  static_cast<std::string*>(bytes)->append(reinterpret_cast<const char*>(data), size);
  return CAIRO_STATUS_SUCCESS;
}

cairo_surface_t* create_surface(const Picture& picture, const std::string& format, std::string& bytes) {
  const double width = std::ceil(picture.width);
  const double height = std::ceil(picture.height);
  if (format == "svg") return cairo_svg_surface_create_for_stream(append_to_string, &bytes, width, height);
  if (format == "pdf") return cairo_pdf_surface_create_for_stream(append_to_string, &bytes, width, height);
  return cairo_image_surface_create(CAIRO_FORMAT_RGB24, static_cast<int>(width), static_cast<int>(height));
}

}  // namespace

Colour mix(Colour from, Colour to, double share) {
  Colour result = 0;
  for (const int shift : {0, 8, 16}) {
    result |= static_cast<Colour>((1 - share) * (from >> shift & 0xFF) + share * (to >> shift & 0xFF) + 1e-6)
              << shift;
  }
  return result;
}

Colour ramp_colour(double fraction) {
  constexpr std::array<Colour, 9> kStops{0x482878, 0x3E4A89, 0x31688E, 0x26828E, 0x1F9E89,
                                         0x35B779, 0x6DCD59, 0xB4DE2C, 0xFDE725};
  const double place = std::clamp(fraction, 0.0, 1.0) * (kStops.size() - 1);
  const std::size_t stop = std::min(static_cast<std::size_t>(place), kStops.size() - 2);
  return mix(kStops[stop], kStops[stop + 1], place - static_cast<double>(stop));
}

Colour category_colour(std::size_t index) {
  constexpr std::array<Colour, 7> kColours{0x0072B2, 0xD55E00, 0x009E73, 0xCC79A7,
                                           0xE69F00, 0x56B4E9, 0x000000};
  return kColours[index % kColours.size()];
}

void Canvas::stroke(std::span<const Path> paths, const Pen& pen) {
  constexpr std::array kDashes{6.0, 5.0};
  set_colour(context_, pen.colour, pen.opacity);
  cairo_set_line_width(context_, pen.width);
  cairo_set_dash(context_, kDashes.data(), pen.dashed ? 2 : 0, 0);
  for (std::size_t i = 0; i < paths.size(); ++i) {
    trace(context_, paths[i]);
    if (i % 64 == 63) cairo_stroke(context_);  // one path of many crossing lines is slow to draw
  }
  cairo_stroke(context_);
}

void Canvas::stroke(std::span<const Path> paths, const Pen& pen, const Box& clip) {
  cairo_save(context_);
  cairo_rectangle(context_, clip.x - 1, clip.y - 1, clip.width + 2, clip.height + 2);
  cairo_clip(context_);
  stroke(paths, pen);
  cairo_restore(context_);
}

void Canvas::fill(const Path& path, Colour colour, double opacity) {
  set_colour(context_, colour, opacity);
  trace(context_, path);
  cairo_fill(context_);
}

void Canvas::fill(const Box& box, Colour colour, double opacity) {
  fill(Path{{box.x, box.y}, {box.right(), box.y}, {box.right(), box.bottom()}, {box.x, box.bottom()}}, colour,
       opacity);
}

void Canvas::disc(Spot centre, double radius, Colour colour) {
  set_colour(context_, colour);
  cairo_new_path(context_);
  cairo_arc(context_, centre.x, centre.y, radius, 0, 2 * std::numbers::pi);
  cairo_fill(context_);
}

void Canvas::arrow(Spot tail, Spot head, const Pen& pen) {
  const double length = std::hypot(head.x - tail.x, head.y - tail.y);
  if (length < 2) return disc(head, 1 + pen.width, pen.colour);
  const double tip = std::min(8.0, 0.7 * length) / length;
  const Spot back{(tail.x - head.x) * tip, (tail.y - head.y) * tip};
  const Spot neck{head.x + back.x, head.y + back.y};
  stroke(Path{tail, neck}, pen);
  fill(Path{head,
            {neck.x + 0.4 * back.y, neck.y - 0.4 * back.x},
            {neck.x - 0.4 * back.y, neck.y + 0.4 * back.x}},
       pen.colour, pen.opacity);
}

double Canvas::width_of(const std::string& words, const Font& font) {
  cairo_select_font_face(context_, "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL,
                         font.bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(context_, font.size);
  cairo_text_extents_t extents;
  cairo_text_extents(context_, printable(words).c_str(), &extents);
  return extents.x_advance;
}

void Canvas::text(Spot at, const std::string& words, const Font& font, double room) {
  std::string kept = printable(words.substr(0, 600));
  std::string shown = kept;
  while (width_of(shown, font) > room && !kept.empty()) {
    while ((kept.back() & 0xC0) == 0x80) kept.pop_back();
    kept.pop_back();
    shown = kept + "…";
  }
  const double width = width_of(shown, font);
  cairo_save(context_);
  cairo_translate(context_, at.x, at.y);
  if (font.upright) cairo_rotate(context_, -std::numbers::pi / 2);
  set_colour(context_, font.colour);
  cairo_move_to(context_, -font.anchor * width, 0.36 * font.size);
  cairo_show_text(context_, shown.c_str());
  cairo_new_path(context_);
  cairo_restore(context_);
}

void Canvas::image(const Box& box, int columns, std::span<const std::uint32_t> pixels) {
  const int rows = static_cast<int>(pixels.size()) / columns;
  const SurfaceHandle source(cairo_image_surface_create(CAIRO_FORMAT_ARGB32, columns, rows),
                             cairo_surface_destroy);
  if (cairo_surface_status(source.get()) != CAIRO_STATUS_SUCCESS) throw std::bad_alloc();
  std::ranges::copy(pixels, reinterpret_cast<std::uint32_t*>(cairo_image_surface_get_data(source.get())));
  cairo_surface_mark_dirty(source.get());
  cairo_save(context_);
  cairo_translate(context_, box.x, box.y);
  cairo_scale(context_, box.width / columns, box.height / rows);
  cairo_set_source_surface(context_, source.get(), 0, 0);
  cairo_paint(context_);
  cairo_restore(context_);
}

void Canvas::shifted(Spot by, const std::function<void()>& draw) {
  cairo_translate(context_, by.x, by.y);
  draw();
  cairo_translate(context_, -by.x, -by.y);
}

std::string encode(const Picture& picture, const std::string& format) {
  std::string bytes;
  const SurfaceHandle surface(create_surface(picture, format, bytes), cairo_surface_destroy);
  const std::unique_ptr<cairo_t, decltype(&cairo_destroy)> context(cairo_create(surface.get()),
                                                                   cairo_destroy);
  cairo_font_options_t* lettering = cairo_font_options_create();
  cairo_font_options_set_antialias(lettering, CAIRO_ANTIALIAS_GRAY);
  cairo_font_options_set_hint_style(lettering, CAIRO_HINT_STYLE_SLIGHT);
  cairo_font_options_set_hint_metrics(lettering, CAIRO_HINT_METRICS_OFF);
  cairo_set_font_options(context.get(), lettering);
  cairo_font_options_destroy(lettering);
  cairo_set_line_join(context.get(), CAIRO_LINE_JOIN_BEVEL);

  Canvas canvas(context.get());
  canvas.fill(Box{0, 0, picture.width + 1, picture.height + 1}, kWhite);
  picture.draw(canvas);

  cairo_status_t status = cairo_status(context.get());
  if (status == CAIRO_STATUS_SUCCESS && format == "png") {
    status = cairo_surface_write_to_png_stream(surface.get(), append_to_string, &bytes);
  }
  cairo_surface_finish(surface.get());
  if (status == CAIRO_STATUS_SUCCESS) status = cairo_surface_status(surface.get());
  if (status != CAIRO_STATUS_SUCCESS) {
    throw RunError("cannot draw " + picture.name + ": " + cairo_status_to_string(status) + ".");
  }
  return bytes;
}

void draw_heading(Canvas& canvas, double width, const std::string& title, const std::string& details) {
  canvas.text({24, 28}, title, {.size = 20, .bold = true}, width - 48);
  canvas.text({24, 54}, details, {.colour = kGrey}, width - 48);
}

}  // namespace fem::cplot
