#include "cplot/pictures/album.hpp"

#include "cplot/data/text.hpp"

namespace fem::cplot {

void Album::add(const Picture& picture) {
  std::string png;
  for (const std::string& format : context_.options.formats) {
    std::string bytes = encode(picture, format);
    write_text(context_.folder.claim(picture.name + "." + format), bytes);
    if (format == "png") png = std::move(bytes);
  }
  const std::size_t slash = picture.name.find('/');
  const bool in_film = slash != std::string::npos;
  const std::string name = in_film ? picture.name.substr(0, slash + 1) : picture.name;
  if (names_.empty() || names_.back() != name) names_.push_back(name);
  if (in_film || !context_.options.wants("report")) return;
  entries_.push_back({picture.name, picture.caption, png.empty() ? encode(picture, "png") : std::move(png)});
}

const Skin& Album::skin() { return skin_ ? *skin_ : skin_.emplace(context_.job); }

}  // namespace fem::cplot
