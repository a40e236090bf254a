#pragma once

#include <filesystem>
#include <iosfwd>
#include <string>
#include <vector>

#include "common/results.hpp"

namespace fem::test {

std::filesystem::path source_folder();
std::filesystem::path program_folder();

std::string read_file(const std::filesystem::path& path);
/// Makes the folders on the way.
void write_file(const std::filesystem::path& path, const std::string& text);
/// As one word for the shell.
std::string quoted(const std::filesystem::path& path);

/// How a command ended: `ASSERT_TRUE(outcome) << outcome` asks for status 0.
struct Outcome {
  int status = 0;  ///< 128 + N after signal N
  std::string out, err;
  double peak_memory_mb = 0;  ///< never less than that of the test itself

  explicit operator bool() const { return status == 0; }
};
std::ostream& operator<<(std::ostream& stream, const Outcome& outcome);

/// A temporary folder, removed at the end unless CONTINUUM_KEEP is set in the environment.
class Folder {
 public:
  Folder();
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder();

  std::filesystem::path path(const std::string& name = "") const { return root_ / name; }
  std::string read(const std::string& name) const { return read_file(path(name)); }
  void write(const std::string& name, const std::string& text) const { write_file(path(name), text); }
  bool has(const std::string& name) const { return std::filesystem::exists(path(name)); }
  /// Runs a bash command here, with the built programs first on the PATH.
  Outcome shell(const std::string& command) const;
  /// A column of a CSV file with a header. Throws if there is none of this name.
  std::vector<double> column(const std::string& file, const std::string& name) const;

 private:
  std::filesystem::path root_;
};

/// A deck in a folder of its own, as job.nml, and what the programs make of it.
///
///     Job job(deck);
///     job.solve();
///     EXPECT_NEAR(job.last("tip.uy"), 0.25, 1e-9);
class Job : public Folder {
 public:
  explicit Job(const std::string& deck);
  /// A deck that stays where it is, such as source_folder() / "data/bracket/bracket.nml".
  struct File {
    std::filesystem::path path;
  };
  explicit Job(const File& deck) : deck_(deck.path) {}

  /// Flags go through the shell.
  Outcome cinput(const std::string& flags = "") const;
  Outcome continuum(const std::string& flags = "") const { return shell("continuum job.h5 " + flags); }
  Outcome cplot(const std::string& flags = "") const { return shell("cplot job.h5 " + flags); }
  /// cinput, then continuum with the flags: the outcome of the first that fails, or of the last.
  Outcome run(const std::string& flags = "") const;
  /// Like `run`, but a failure throws, which fails the test with the program's message.
  const Job& solve(const std::string& flags = "") const;

  std::vector<double> history(const std::string& name) const { return column("job.out/history.csv", name); }
  double last(const std::string& name) const { return history(name).back(); }
  /// A value in summary.json, by a path such as "stages.0.steps".
  double summary(const std::string& key) const;
  /// A string as it is, and anything else as JSON.
  std::string summary_text(const std::string& key) const;

  Model model() const;
  int frame_count() const;
  /// Negative numbers count from the end.
  Frame frame(int number = -1) const;

 private:
  std::filesystem::path deck_;
};

}  // namespace fem::test
