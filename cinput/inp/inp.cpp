#include "cinput/inp/inp.hpp"

#include "common/spelling.hpp"

namespace fem::cinput {

bool is_inp(const std::filesystem::path& file) { return lower_case(file.extension().string()) == ".inp"; }

Deck read_inp_deck(std::string_view text, Diagnostics&) { fail(text.data(), ".inp files are not read yet."); }

MeshFile read_inp_mesh(std::string_view text, Diagnostics&) {
  fail(text.data(), ".inp files are not read yet.");
}

}  // namespace fem::cinput
