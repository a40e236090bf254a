#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <vector>

struct _cairo;

namespace fem::cplot {

/// In pixels, with y downwards.
struct Spot {
  double x = 0, y = 0;
};
using Path = std::vector<Spot>;

struct Box {
  double x = 0, y = 0, width = 0, height = 0;

  double right() const { return x + width; }
  double bottom() const { return y + height; }
  bool holds(Spot spot) const {
    return spot.x >= x - 1 && spot.x <= right() + 1 && spot.y >= y - 1 && spot.y <= bottom() + 1;
  }
};

/// 0xRRGGBB
using Colour = std::uint32_t;
inline constexpr Colour kInk = 0x222222, kGrey = 0x666666, kPale = 0xDDDDDD, kWhite = 0xFFFFFF;

/// From 0 to 1 along viridis, whose lightness rises steadily. Its darkest tenth would hide the shading.
Colour ramp_colour(double fraction);
/// Okabe and Ito's colours for categories, repeated.
Colour category_colour(std::size_t index);
/// `share` of the way from one to the other.
Colour mix(Colour from, Colour to, double share);

struct Pen {
  Colour colour = kInk;
  double width = 1;
  double opacity = 1;
  bool dashed = false;
};

struct Font {
  double size = 14;
  Colour colour = kInk;
  double anchor = 0;  ///< 0: the text starts at its spot; 1: it ends there
  bool bold = false;
  bool upright = false;  ///< reads from bottom to top
};

/// The few things that our pictures ask of Cairo.
class Canvas {
 public:
  explicit Canvas(_cairo* context) : context_(context) {}

  void stroke(std::span<const Path> paths, const Pen& pen);
  void stroke(const Path& path, const Pen& pen) { stroke({&path, 1}, pen); }
  /// Only what lies in the box.
  void stroke(std::span<const Path> paths, const Pen& pen, const Box& clip);
  void fill(const Path& path, Colour colour, double opacity = 1);
  void fill(const Box& box, Colour colour, double opacity = 1);
  void disc(Spot centre, double radius, Colour colour);
  void arrow(Spot tail, Spot head, const Pen& pen);
  /// Centred vertically on its spot, and cut short to fit `room`.
  void text(Spot at, const std::string& words, const Font& font, double room = 1e9);
  double width_of(const std::string& words, const Font& font);
  /// Pixels are 0xAARRGGBB, row by row.
  void image(const Box& box, int columns, std::span<const std::uint32_t> pixels);
  /// Runs `draw` with the origin moved.
  void shifted(Spot by, const std::function<void()>& draw);

 private:
  _cairo* context_;
};

struct Picture {
  std::string name;  ///< of its file
  std::string caption;
  double width = 0, height = 0;
  std::function<void(Canvas&)> draw;
};

/// The contents of a png, svg or pdf file.
std::string encode(const Picture& picture, const std::string& format);

inline constexpr double kWidth = 1200;  ///< of every picture
/// The two lines at the top of every picture.
inline constexpr double kHeadingHeight = 76;
void draw_heading(Canvas& canvas, double width, const std::string& title, const std::string& details);

}  // namespace fem::cplot
