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

bool shows_model(const std::string& name) {
  return (name.starts_with("mesh.") || name.starts_with("sets.")) && !name.ends_with(".pvd");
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
  if (model != model_) remove_if(shows_model);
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

void OutputFolder::tie_to(const JobResults& job, std::int64_t newest, bool fresh) {
  const auto mark = [&](std::int64_t frame) {
    return fmt::format("{} {} {}", frame, model_, stamp_of(frame_path(job.folder(), frame)));
  };
  if (fresh || results_ != mark(std::strtoll(results_.c_str(), nullptr, 10))) {
    remove_if(std::not_fn(shows_model));
    records_.clear();
  }
  results_ = mark(newest);
}

fs::path OutputFolder::claim(const std::string& name) {
  const fs::path path = root_ / name;
  make_folder(path.parent_path());
  files_.insert(name);
  return path;
}

void OutputFolder::remove(const std::string& name) {
  remove_if([&](const std::string& other) { return other == name; });
}

void OutputFolder::remove_pictures(const std::string& start) {
  remove_if([&](const std::string& name) {
    return name.starts_with(start) &&
           (name.ends_with(".png") || name.ends_with(".svg") || name.ends_with(".pdf"));
  });
}

void OutputFolder::remove_if(const std::function<bool(const std::string&)>& chosen) {
  std::erase_if(files_, [&](const std::string& name) {
    if (!chosen(name)) return false;
    std::error_code ignored;
    fs::remove(root_ / name, ignored);
    return true;
  });
}

}  // namespace fem::cplot
