#include "continuum/output/results_folder.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <cstring>
#include <vector>

#include "common/errors.hpp"
#include "common/results.hpp"

namespace fem::continuum {

namespace fs = std::filesystem;

namespace {

/// The number of a frame file, whole or partial; -1 for any other file.
std::int64_t frame_number(const fs::path& file) {
  const std::string name = (file.extension() == ".part" ? file.stem() : file.filename()).string();
  const std::size_t digits = name.find_first_of("0123456789");
  std::int64_t number = -1;
  if (digits != std::string::npos) std::from_chars(name.data() + digits, name.data() + name.size(), number);
  return number >= 0 && frame_path({}, number).filename() == name ? number : -1;
}

}  // namespace

ResultsFolder::ResultsFolder(const fs::path& job) : path_(results_folder(job)) {
  std::error_code error;
  fs::create_directories(path_, error);
  lock_ = ::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (lock_ < 0)
    throw InputError(fmt::format("{}: cannot make the results folder: {}. Put the job where you may write.",
                                 path_.string(), error ? error.message() : std::strerror(errno)));
  if (::flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    ::close(lock_);
    throw InputError(fmt::format(
        "{}: another run is writing here. Wait for it, or give this job another name.", path_.string()));
  }
}

ResultsFolder::~ResultsFolder() { ::close(lock_); }

bool ResultsFolder::is_unfinished() const {
  return !fs::exists(summary()) && (fs::exists(steps()) || fs::exists(checkpoint()));
}

// In this order a kill at any moment leaves a folder from which --resume starts afresh.
void ResultsFolder::clear() const {
  fs::remove(checkpoint());
  rewind(0);
  for (const fs::path& table : {history(), residuals(), steps()}) fs::remove(table);
}

void ResultsFolder::rewind(std::int64_t frames) const {
  fs::remove(summary());
  for (const fs::path& file : {summary(), checkpoint()}) fs::remove(file.string() + ".part");
  std::vector<fs::path> stale;
  for (const fs::directory_entry& entry : fs::directory_iterator(path_))
    if (frame_number(entry.path()) >= frames) stale.push_back(entry.path());
  for (const fs::path& file : stale) fs::remove(file);
}

}  // namespace fem::continuum
