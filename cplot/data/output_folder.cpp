#include "cplot/data/output_folder.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include "common/errors.hpp"
#include "cplot/data/text.hpp"

namespace fem::cplot {
namespace {

namespace fs = std::filesystem;

constexpr const char* kLedger = ".ledger";

void make_folder(const fs::path& path) {
  std::error_code error;
  fs::create_directories(path, error);
  if (!error) return;
  throw RunError(
      fmt::format("cannot make the folder {}: {}. Choose another with -o.", path.string(), error.message()));
}

bool read_record(std::istream& words, FrameRecord& record) {
  if (!(words >> record.extremes_key >> record.grid_key >> record.contour_key)) return false;
  for (std::string name; words >> name;) {
    Extremes found{.quantity = find_quantity(name)};
    words >> found.low >> found.high >> found.low_point >> found.high_point;
    if (!words || found.quantity == nullptr) return false;
    record.extremes.push_back(found);
  }
  return true;
}

}  // namespace

std::string stamp_of(const fs::path& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return {};
  return fmt::format("{}:{}.{}", status.st_size, status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
}

const Extremes* FrameRecord::find(const Quantity& quantity) const {
  const auto found = std::ranges::find(extremes, &quantity, &Extremes::quantity);
  return found == extremes.end() ? nullptr : &*found;
}

bool FrameRecord::has_field(const std::string& field) const {
  return std::ranges::any_of(extremes, [&](const Extremes& found) { return found.quantity->field == field; });
}

OutputFolder::OutputFolder(fs::path root, const std::string& model) : root_(std::move(root)) {
  make_folder(root_);
  lock_ = open(root_.c_str(), O_RDONLY | O_CLOEXEC);
  flock(lock_, LOCK_EX);  // where the file system has no locks, go on without
  load_ledger();
  if (model != model_) remove_all(true);
  model_ = model;
}

OutputFolder::~OutputFolder() { close(lock_); }

void OutputFolder::load_ledger() {
  std::ifstream ledger(root_ / kLedger);
  std::getline(ledger, model_);
  std::getline(ledger, results_);
  for (std::string line; std::getline(ledger, line);) {
    if (line.starts_with("file ")) {
      const fs::path name = line.substr(5);
      if (name.is_relative() && std::count(name.begin(), name.end(), "..") == 0) files_.insert(name.string());
      continue;
    }
    std::istringstream words(line);
    std::int64_t number = 0;
    FrameRecord record;
    if (words >> number && read_record(words, record)) records_[number] = std::move(record);
  }
}

void OutputFolder::save_ledger() const {
  std::string text = model_ + "\n" + results_ + "\n";
  for (const std::string& name : files_) text += "file " + name + "\n";
  for (const auto& [number, record] : records_) {
    text += fmt::format("{} {} {} {}", number, record.extremes_key, record.grid_key, record.contour_key);
    for (const Extremes& e : record.extremes) {
      text += fmt::format(" {} {} {} {} {}", e.quantity->name, e.low, e.high, e.low_point, e.high_point);
    }
    text += '\n';
  }
  write_text(root_ / kLedger, text);
}

void OutputFolder::tie_to(const std::string& results, bool fresh) {
  if (results == results_ && !fresh) return;
  remove_all(false);
  records_.clear();
  results_ = results;
}

fs::path OutputFolder::claim(const std::string& name) {
  const fs::path path = root_ / name;
  make_folder(path.parent_path());
  files_.insert(name);
  return path;
}

void OutputFolder::remove_all(bool of_model) {
  for (const std::string& name : std::set(files_)) {
    const fs::path stem = fs::path(name).stem();
    if (((stem == "mesh" || stem == "sets") && !name.ends_with(".pvd")) == of_model) remove(name);
  }
}

void OutputFolder::remove(const std::string& name) {
  std::error_code ignored;
  if (files_.erase(name) > 0) fs::remove(root_ / name, ignored);
}

}  // namespace fem::cplot
