#include <cmath>
#include <cstring>
#include <set>

#include "cinput/mesh/import.hpp"
#include "cinput/text/text_file.hpp"
#include "common/spelling.hpp"

namespace fem::cinput {
namespace {

struct CellKind {
  Shape shape;
  int nodes;  ///< in the file; those past the shape's, at the middles of faces and cells, are dropped
  std::vector<int> order;  ///< the file's node for each of ours; empty if they agree
};

const CellKind* cell_kind(std::int64_t code) {
  static const std::vector<int> hex{0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15};
  static const std::vector<int> wedge{0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11};
  static const std::map<std::int64_t, CellKind> kinds{
      {1, {Shape::line2, 2, {}}},    {2, {Shape::tri3, 3, {}}},
      {3, {Shape::quad4, 4, {}}},    {4, {Shape::tet4, 4, {}}},
      {5, {Shape::hex8, 8, {}}},     {6, {Shape::wedge6, 6, {}}},
      {8, {Shape::line3, 3, {}}},    {9, {Shape::tri6, 6, {}}},
      {10, {Shape::quad8, 9, {}}},   {11, {Shape::tet10, 10, {0, 1, 2, 3, 4, 5, 6, 7, 9, 8}}},
      {12, {Shape::hex20, 27, hex}}, {13, {Shape::wedge15, 18, wedge}},
      {15, {Shape::point, 1, {}}},   {16, {Shape::quad8, 8, {}}},
      {17, {Shape::hex20, 20, hex}}, {18, {Shape::wedge15, 15, wedge}}};
  const auto found = kinds.find(code);
  return found == kinds.end() ? nullptr : &found->second;
}

/// A dimension and a tag: a geometric entity or a physical group.
using Tag = std::pair<std::int64_t, std::int64_t>;

class GmshReader {
 public:
  GmshReader(std::string name, std::string_view data, Diagnostics& diagnostics)
      : name_(std::move(name)), data_(data), diagnostics_(diagnostics) {}

  MeshFile read() {
    for (std::string_view mark = word(); !mark.empty(); mark = word()) {
      const std::string section = lower_case(mark);
      if (!section.starts_with('$') ||
          (version_ == 0 && section != "$meshformat" && section != "$comments")) {
        refuse(
            "a Gmsh section such as $MeshFormat should start here. Save the mesh as .msh 4.1 or 2.2, or as "
            ".inp.");
      }
      if (read_section(section)) {
        if (lower_case(word()) != "$end" + section.substr(1))
          refuse(fmt::format("{} holds more or less than its counts say.", mark));
      } else {
        at_ = data_.find(fmt::format("$End{}", mark.substr(1)), at_);
        if (at_ == std::string_view::npos) cut_short();
        word();
      }
    }
    for (auto& [tag, cells] : members_) {
      static constexpr std::array kKinds{"point", "curve", "surface", "volume"};
      const std::string name =
          names_.contains(tag) ? names_[tag] : fmt::format("{}{}", kKinds[tag.first], tag.second);
      std::optional<std::vector<Index>>& group = file_.groups[name].cells;
      if (!group) group.emplace();
      group->insert(group->end(), cells.begin(), cells.end());
    }
    if (trimmed_cells_)
      diagnostics_.note(
          nullptr, "'{}' has nodes at the middles of faces; its elements are taken without them.", name_);
    return std::move(file_);
  }

 private:
  [[noreturn]] void refuse(const std::string& fault) const {
    if (binary_) fail(nullptr, "'{}', near byte {}: {}", name_, at_, fault);
    fail(data_.data() + token_, "{}", fault);
  }
  [[noreturn]] void cut_short() {
    at_ = token_ = data_.size();
    refuse("the mesh file ends too early. Is it cut short?");
  }

  bool read_section(const std::string& section) {
    if (section == "$meshformat") {
      read_format();
    } else if (section == "$physicalnames") {
      read_names();
    } else if (section == "$entities") {
      read_entities();
    } else if (section == "$nodes") {
      version_ == 2 ? read_nodes_2() : read_nodes_4();
    } else if (section == "$elements") {
      version_ == 2 ? read_cells_2() : read_cells_4();
    } else if (section == "$partitionedentities" || section == "$parametricnodes") {
      refuse("this form of mesh is not read. Save it without partitions and parametric coordinates.");
    } else {
      return false;
    }
    return true;
  }

  std::string_view word() {
    while (at_ < data_.size() && is_blank(data_[at_])) ++at_;
    token_ = at_;
    while (at_ < data_.size() && !is_blank(data_[at_])) ++at_;
    return data_.substr(token_, at_ - token_);
  }

  std::string_view rest_of_line() {
    std::string_view rest = data_.substr(at_);
    const std::string_view line = take_line(rest);
    at_ = data_.size() - rest.size();
    return line;
  }

  template <class T>
  T raw() {
    std::array<char, sizeof(T)> bytes{};
    if (data_.size() - at_ < sizeof(T)) cut_short();
    std::memcpy(bytes.data(), data_.data() + at_, sizeof(T));
    at_ += sizeof(T);
    if (swapped_) std::reverse(bytes.begin(), bytes.end());
    T value;
    std::memcpy(&value, bytes.data(), sizeof(T));
    return value;
  }

  std::int64_t text_integer() {
    const std::string_view text = word();
    if (text.empty()) cut_short();
    const std::optional<std::int64_t> value = to_integer(text);
    if (!value) refuse("a whole number should stand here. Is the file damaged, or a count wrong?");
    return *value;
  }
  std::int64_t integer() { return binary_ ? raw<std::int32_t>() : text_integer(); }
  std::int64_t size() { return binary_ && wide_ ? raw<std::int64_t>() : integer(); }

  double real() {
    const std::optional<double> value = binary_ ? raw<double>() : to_number(word());
    if (!value && at_ == data_.size()) cut_short();
    if (!value) refuse("a number should stand here, with a point for its decimals.");
    return *value;
  }

  /// No header can claim more items than there are bytes left.
  std::int64_t counted(std::int64_t count) const {
    if (count < 0 || static_cast<std::size_t>(count) > data_.size() - at_)
      refuse(fmt::format("the count {} is more than the file holds. Is it cut short?", count));
    return count;
  }

  void read_format() {
    const std::string_view version = word();
    if (version != "4.1" && !version.starts_with("2"))
      refuse(
          fmt::format("format {} is not read. Save the mesh as 4.1 or 2.2 (gmsh -format msh41).", version));
    version_ = version == "4.1" ? 4 : 2;
    const bool binary = text_integer() != 0;
    wide_ = text_integer() == 8;
    if (!binary) return;
    binary_ = true;
    rest_of_line();
    swapped_ = raw<std::int32_t>() != 1;
  }

  void read_names() {
    for (std::int64_t left = counted(text_integer()); left > 0; --left) {
      const Tag tag{text_integer(), text_integer()};
      const std::string name = binary_ ? decode(std::string(rest_of_line())) : std::string(rest_of_line());
      if (!unwrapped(name).empty()) names_[tag] = lower_case(unwrapped(name));
    }
  }

  void read_entities() {
    rest_of_line();
    const std::array counts{counted(size()), counted(size()), counted(size()), counted(size())};
    for (int dimension = 0; dimension < 4; ++dimension) {
      for (std::int64_t left = counts[dimension]; left > 0; --left) {
        std::set<std::int64_t>& groups = groups_of_[{dimension, integer()}];
        for (int i = 0; i < (dimension == 0 ? 3 : 6); ++i) real();
        for (std::int64_t tags = counted(size()); tags > 0; --tags) groups.insert(unsigned_tag(integer()));
        for (std::int64_t bounds = dimension == 0 ? 0 : counted(size()); bounds > 0; --bounds) integer();
      }
    }
  }

  /// A tag's sign only says which way the entity is taken.
  static std::int64_t unsigned_tag(std::int64_t tag) {
    return std::abs(std::max(tag, -std::numeric_limits<std::int64_t>::max()));
  }

  void read_point() {
    const Point point{real(), real(), real()};
    if (!std::isfinite(point[0] + point[1] + point[2])) refuse("a node's coordinates are not finite.");
    file_.points.push_back(point);
  }

  void read_nodes_2() {
    std::int64_t left = counted(text_integer());
    if (binary_) rest_of_line();
    for (; left > 0; --left) {
      file_.node_ids.push_back(integer());
      read_point();
    }
  }

  std::int64_t block_count() {
    rest_of_line();
    const std::int64_t blocks = counted(size());
    counted(size());
    size();  // the least and the greatest id
    size();
    return blocks;
  }

  void read_nodes_4() {
    for (std::int64_t blocks = block_count(); blocks > 0; --blocks) {
      const std::int64_t dimension = integer();
      integer();
      const std::int64_t parameters = integer() != 0 ? dimension : 0;
      const std::int64_t count = counted(size());
      for (std::int64_t i = 0; i < count; ++i) file_.node_ids.push_back(size());
      for (std::int64_t i = 0; i < count; ++i) {
        read_point();
        for (std::int64_t j = 0; j < parameters; ++j) real();
      }
    }
  }

  const CellKind& kind_of(std::int64_t code) const {
    const CellKind* kind = cell_kind(code);
    if (kind != nullptr) return *kind;
    if (code == 7 || code == 14 || code == 19)
      refuse("the mesh has pyramids, which are not supported. Mesh without joining bricks to tetrahedra.");
    refuse(fmt::format("Gmsh's element type {} is not supported. Mesh at order 1 or 2.", code));
  }

  void read_cell(Id id, const CellKind& kind, std::int64_t entity) {
    std::array<Id, 27> nodes{};
    for (int a = 0; a < kind.nodes; ++a) nodes[a] = version_ == 2 ? integer() : size();
    file_.cells.push_back(
        {id, kind.shape, file_.cell_nodes.size(), entity, {}, binary_ ? nullptr : data_.data() + token_});
    const int kept = info(kind.shape).nodes;
    for (int a = 0; a < kept; ++a) file_.cell_nodes.push_back(nodes[kind.order.empty() ? a : kind.order[a]]);
    trimmed_cells_ |= kept < kind.nodes;
  }

  void read_cells_4() {
    for (std::int64_t blocks = block_count(); blocks > 0; --blocks) {
      const Tag entity{integer(), integer()};
      const CellKind& kind = kind_of(integer());
      const auto first = static_cast<Index>(file_.cells.size());
      for (std::int64_t left = counted(size()); left > 0; --left) read_cell(size(), kind, entity.second);
      for (const std::int64_t group : groups_of_[entity]) {
        std::vector<Index>& members = members_[{info(kind.shape).dimension, group}];
        for (Index cell = first; cell < std::ssize(file_.cells); ++cell) members.push_back(cell);
      }
    }
  }

  void read_cells_2() {
    std::int64_t left = counted(text_integer());
    if (binary_) rest_of_line();
    while (left > 0) {
      Id id = binary_ ? 0 : integer();
      const CellKind& kind = kind_of(integer());
      const std::int64_t run = binary_ ? counted(integer()) : 1;
      const std::int64_t tags = counted(integer());
      for (std::int64_t i = 0; i < run; ++i, --left) {
        if (binary_) id = integer();
        const std::int64_t group = tags > 0 ? unsigned_tag(integer()) : 0;
        const std::int64_t entity = tags > 1 ? integer() : 0;
        for (std::int64_t tag = 2; tag < tags; ++tag) integer();
        read_cell(id, kind, entity);
        const int dimension = info(kind.shape).dimension;
        groups_of_[{dimension, entity}].insert(group);
        if (group != 0) members_[{dimension, group}].push_back(static_cast<Index>(file_.cells.size()) - 1);
      }
    }
    drop_copies();
  }

  /// Format 2.2 lists a cell once for each physical group that holds it.
  void drop_copies() {
    std::map<std::vector<Id>, Index> seen;
    std::vector<Index> target;
    Index kept = 0;
    for (const MeshFile::Cell cell : file_.cells) {
      target.push_back(kept);
      if (groups_of_[{info(cell.shape).dimension, cell.surface}].size() > 1) {
        std::vector<Id> nodes(&file_.cell_nodes[cell.start],
                              &file_.cell_nodes[cell.start] + info(cell.shape).nodes);
        std::sort(nodes.begin(), nodes.end());
        nodes.push_back(static_cast<Id>(cell.shape));
        target.back() = seen.emplace(std::move(nodes), kept).first->second;
      }
      if (target.back() == kept) file_.cells[kept++] = cell;
    }
    file_.cells.resize(kept);
    for (auto& group : members_) {
      for (Index& cell : group.second) cell = target[cell];
    }
  }

  std::string name_;
  std::string_view data_;
  Diagnostics& diagnostics_;
  std::size_t at_ = 0;
  std::size_t token_ = 0;
  int version_ = 0;
  bool binary_ = false;
  bool wide_ = true;
  bool swapped_ = false;
  bool trimmed_cells_ = false;
  std::map<Tag, std::string> names_;
  std::map<Tag, std::set<std::int64_t>> groups_of_;
  std::map<Tag, std::vector<Index>> members_;
  MeshFile file_;
};

bool is_binary(std::string_view bytes) {
  if (!trimmed(take_line(bytes)).ends_with("$MeshFormat")) return false;
  return take_line(bytes).find(" 1 ") != std::string_view::npos;
}

}  // namespace

MeshFile read_gmsh(const std::filesystem::path& name, std::string bytes, Diagnostics& diagnostics) {
  if (!is_binary(bytes)) bytes = decode(std::move(bytes));
  return GmshReader(name.string(), diagnostics.keep(name, std::move(bytes)), diagnostics).read();
}

}  // namespace fem::cinput
