#pragma once

#include <filesystem>
#include <string_view>

#include "cinput/deck/deck.hpp"

// Abaqus and CalculiX decks. Each function takes a text that the diagnostics keep.

namespace fem::cinput {

bool is_inp(const std::filesystem::path& file);

/// The whole deck, as the groups that a namelist deck would have.
Deck read_inp_deck(std::string_view text, Diagnostics& diagnostics);

/// Its nodes, elements, sets and surfaces.
MeshFile read_inp_mesh(std::string_view text, Diagnostics& diagnostics);

}  // namespace fem::cinput
