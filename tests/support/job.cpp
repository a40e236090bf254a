#include "tests/support/job.hpp"

#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>
#include <stdexcept>

#include "common/job_file.hpp"

namespace fem::test {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> csv_cells(const std::string& line) {
  std::vector<std::string> cells;
  std::istringstream stream(line);
  for (std::string cell; stream.peek() != EOF; cells.push_back(cell)) {
    if (stream.peek() == '"') {
      stream >> std::quoted(cell, '"', '\0');
      stream.ignore();
    } else {
      std::getline(stream, cell, ',');
    }
  }
  return cells;
}

nlohmann::json summary_value(const Job& job, std::string key) {
  std::ranges::replace(key, '.', '/');
  return nlohmann::json::parse(job.read("job.out/summary.json")).at(nlohmann::json::json_pointer("/" + key));
}

}  // namespace

std::string read_file(const fs::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

void write_file(const fs::path& path, const std::string& text) {
  fs::create_directories(path.parent_path());
  if (!(std::ofstream(path, std::ios::binary) << text))
    throw std::runtime_error("cannot write " + path.string());
}

std::string quoted(const fs::path& path) {
  std::string word = "'";
  for (const char c : path.string()) word += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return word + "'";
}

std::ostream& operator<<(std::ostream& stream, const Outcome& outcome) {
  return stream << "status " << outcome.status << "\n" << outcome.out << outcome.err;
}

Folder::Folder() {
  std::string pattern = fs::temp_directory_path() / "continuum-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
  root_ = pattern;
}

Folder::~Folder() {
  std::error_code ignored;
  if (std::getenv("CONTINUUM_KEEP") == nullptr) fs::remove_all(root_, ignored);
}

Outcome Folder::shell(const std::string& command) const {
  const Folder streams;
  std::string bash = "bash";
  std::string flag = "-c";
  std::string script = "exec </dev/null >" + quoted(streams.path("out")) + " 2>" +
                       quoted(streams.path("err")) + "; cd " + quoted(root_) +
                       "; PATH=" + quoted(program_folder()) + ":$PATH\n" + command;
  const std::array<char*, 4> arguments{bash.data(), flag.data(), script.data(), nullptr};
  pid_t child = 0;
  int status = 0;
  rusage usage{};
  if (posix_spawnp(&child, "bash", nullptr, nullptr, arguments.data(), environ) != 0 ||
      wait4(child, &status, 0, &usage) != child) {
    throw std::runtime_error("cannot run " + command);
  }
  return {.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
          .out = streams.read("out"),
          .err = streams.read("err"),
          .peak_memory_mb = static_cast<double>(usage.ru_maxrss) / 1024};
}

std::vector<double> Folder::column(const std::string& file, const std::string& name) const {
  std::istringstream lines(read(file));
  std::string line;
  std::getline(lines, line);
  const std::vector<std::string> header = csv_cells(line);
  const std::size_t place = std::ranges::find(header, name) - header.begin();
  if (place == header.size()) throw std::runtime_error(file + " has no column " + name + ": " + line);
  std::vector<double> values;
  while (std::getline(lines, line)) values.push_back(std::strtod(csv_cells(line).at(place).c_str(), nullptr));
  if (values.empty()) throw std::runtime_error(file + " has no rows");
  return values;
}

Job::Job(const std::string& deck) : deck_("job.nml") { write("job.nml", deck); }

Outcome Job::cinput(const std::string& flags) const {
  return shell("cinput " + quoted(deck_) + " -o job.h5 " + flags);
}

Outcome Job::run(const std::string& flags) const {
  const Outcome prepared = cinput();
  return prepared ? continuum(flags) : prepared;
}

const Job& Job::solve(const std::string& flags) const {
  const Outcome outcome = run(flags);
  if (!outcome) throw std::runtime_error("status " + std::to_string(outcome.status) + ": " + outcome.err);
  return *this;
}

double Job::summary(const std::string& key) const { return summary_value(*this, key).get<double>(); }

std::string Job::summary_text(const std::string& key) const {
  const nlohmann::json value = summary_value(*this, key);
  return value.is_string() ? value.get<std::string>() : value.dump();
}

Model Job::model() const { return read_job(path("job.h5")); }

int Job::frame_count() const {
  int count = 0;
  while (fs::exists(frame_path(path("job.out"), count))) ++count;
  return count;
}

Frame Job::frame(int number) const {
  const Model job = model();
  return read_frame(frame_path(path("job.out"), number < 0 ? number + frame_count() : number), job,
                    result_points(job));
}

}  // namespace fem::test
