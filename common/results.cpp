#include "common/results.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <unordered_map>

#include "common/errors.hpp"

namespace fem {
namespace {

const hdf5::Format kFrameFormat{.kind = "frame", .version = 1};
/// The frame's group for each Location.
const std::array<std::string, 3> kGroups{"nodes", "points", "elements"};

FrameHeader header_of(const hdf5::Group& file) {
  return {.fingerprint = file.get<std::string>("fingerprint"),
          .stage = file.get<std::int64_t>("stage"),
          .step = file.get<std::int64_t>("step"),
          .time = file.get<double>("time"),
          .mode = file.get<std::int64_t>("mode"),
          .frequency = file.get<double>("frequency"),
          .relative = file.get<std::int64_t>("relative") != 0};
}

/// Blocks of one family share their points. Springs and dashpots have no stress, and so no family.
constexpr Index kNoFamily = -1;

Index family_of(const Model& model, const ElementBlock& block) {
  if (block.type == ElementType::spring || block.type == ElementType::dashpot) return kNoFamily;
  return 2 * model.sections[block.section].material + (block.type == ElementType::bar2 ? 1 : 0);
}

}  // namespace

std::filesystem::path results_folder(const std::filesystem::path& job) {
  return std::filesystem::path(job).replace_extension(".out");
}

std::filesystem::path frame_path(const std::filesystem::path& folder, std::int64_t frame) {
  return folder / fmt::format("frame_{:06}.h5", frame);
}

ResultPoints result_points(const Model& model) {
  ResultPoints points;
  points.blocks.resize(model.blocks.size());
  std::vector<Index> first_family(model.node_ids.size(), kNoFamily);
  std::unordered_map<std::int64_t, Index> copies;  // by family and node
  for (std::size_t b = 0; b < model.blocks.size(); ++b) {
    const ElementBlock& block = model.blocks[b];
    const Index family = family_of(model, block);
    if (family == kNoFamily) continue;
    for (std::size_t i = 0; i < block.nodes.size(); ++i) {
      const Index node = block.nodes[i];
      if (first_family[node] == kNoFamily) first_family[node] = family;
      if (first_family[node] == family) continue;
      const Index next = model.node_count() + static_cast<Index>(points.copied_nodes.size());
      const auto [copy, is_new] = copies.try_emplace(std::int64_t{family} * model.node_count() + node, next);
      if (is_new) points.copied_nodes.push_back(node);
      if (points.blocks[b].empty()) points.blocks[b] = block.nodes;
      points.blocks[b][i] = copy->second;
    }
  }
  return points;
}

const Field* Frame::find(std::string_view name) const {
  const auto found = std::ranges::find(fields, name, &Field::name);
  return found == fields.end() ? nullptr : &*found;
}

FrameWriter::FrameWriter(const std::filesystem::path& path, const FrameHeader& header)
    : file_(path, kFrameFormat) {
  file_.set("fingerprint", header.fingerprint);
  file_.set("stage", header.stage);
  file_.set("step", header.step);
  file_.set("time", header.time);
  file_.set("mode", header.mode);
  file_.set("frequency", header.frequency);
  file_.set<std::int64_t>("relative", header.relative ? 1 : 0);
}

void FrameWriter::add(const std::string& name, Location location, int components,
                      std::span<const double> values) {
  const std::string& group = kGroups[static_cast<std::size_t>(location)];
  (file_.has(group) ? file_.open(group) : file_.create(group)).write_sparingly(name, values, components);
}

void FrameWriter::commit() { file_.commit(); }

FrameHeader read_frame_header(const std::filesystem::path& path) {
  return header_of(hdf5::Reader(path, kFrameFormat));
}

Frame read_frame(const std::filesystem::path& path, const Model& model, const ResultPoints& points,
                 const std::function<bool(const std::string&)>& wanted) {
  const hdf5::Reader file(path, kFrameFormat);
  Frame frame{.header = header_of(file), .fields = {}};
  if (frame.header.fingerprint != model.fingerprint) {
    throw InputError(fmt::format(
        "{}: these results belong to another version of the job. Run continuum again.", path.string()));
  }
  const std::array<std::size_t, 3> rows{model.node_ids.size(),
                                        model.node_ids.size() + points.copied_nodes.size(),
                                        static_cast<std::size_t>(model.element_count())};
  for (std::size_t location = 0; location < kGroups.size(); ++location) {
    if (!file.has(kGroups[location])) continue;
    const hdf5::Group group = file.open(kGroups[location]);
    for (const std::string& name : group.members()) {
      if (wanted && !wanted(name)) continue;
      const std::size_t components = group.columns(name);
      if (components < 1 || components > 9) group.reject(name, "has the wrong number of components");
      Field field{name, static_cast<Location>(location), static_cast<int>(components),
                  std::vector<double>(rows[location] * components)};
      group.read_into<double>(name, field.values);
      frame.fields.push_back(std::move(field));
    }
  }
  return frame;
}

}  // namespace fem
