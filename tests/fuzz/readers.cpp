#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "cinput/deck/deck.hpp"
#include "cinput/prepare.hpp"
#include "cinput/text/record.hpp"
#include "cinput/text/text_file.hpp"
#include "common/model_consistency.hpp"

// libFuzzer's target for the reader that READER names. Any input may be refused, but none may crash, and
// what is accepted must be a consistent model.

namespace fem::cinput {
namespace {

void whole_deck(std::string_view text, Diagnostics& diagnostics) {
  const std::optional<Prepared> prepared = prepare(text, {}, diagnostics);
  if (prepared ? !find_inconsistency(prepared->model).empty() : !diagnostics.failed()) std::abort();
}

/// A large block is valid, but only slow.
bool has_large_block(std::string_view text) {
  Diagnostics unheard;
  for (const Group& group : parse_namelist(text, unheard)) {
    double cells = 1;
    for (const Assignment& key : group.assignments) {
      for (const Run& run : key.name == "divisions" ? key.runs : std::vector<Run>())
        cells *=
            std::pow(std::max(to_number(run.value).value_or(run.value.empty() ? 1 : 1e3), 1.0), run.count);
    }
    if (cells > 30 && cells < 1e10) return true;
  }
  return false;
}

[[maybe_unused]] void namelist(const std::string& bytes, Diagnostics& diagnostics) {
  const std::string_view text = diagnostics.keep("deck.nml", decode(bytes));
  if (!has_large_block(text)) whole_deck(text, diagnostics);
}

[[maybe_unused]] void abaqus(const std::string& bytes, Diagnostics& diagnostics) {
  whole_deck(diagnostics.keep("deck.inp", decode(bytes)), diagnostics);
}

[[maybe_unused]] void gmsh(const std::string& bytes, Diagnostics& diagnostics) {
  const MeshFile file = read_gmsh("mesh.msh", bytes, diagnostics);
  for (const int dimension : {2, 3})
    diagnostics.attempt(nullptr, [&] { import_mesh(file, {"mesh.msh"}, dimension, diagnostics); });
}

[[maybe_unused]] void table(const std::string& bytes, Diagnostics& diagnostics) {
  const std::string_view text = diagnostics.keep("table.csv", decode(bytes));
  for (const RecordOptions& options : {RecordOptions{}, RecordOptions{3, {}}, RecordOptions{{}, 0.5}})
    diagnostics.attempt(nullptr, [&] { read_record(text, options, diagnostics); });
}

}  // namespace
}  // namespace fem::cinput

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  fem::cinput::Diagnostics diagnostics;
  diagnostics.attempt(nullptr, [&] { fem::cinput::READER(std::string(data, data + size), diagnostics); });
  diagnostics.report();
  return 0;
}
