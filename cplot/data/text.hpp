#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace fem::cplot {

/// Valid UTF-8 on one line, which XML and Cairo both insist on.
std::string printable(std::string_view text);
/// As the text or an attribute of XML or HTML.
std::string escaped(std::string_view text);
/// For people: 1.5e-5, and never -0.
std::string number_text(double value, int digits = 4);
/// "1 node", "12,345 nodes".
std::string counted(std::int64_t count, std::string_view noun);

std::vector<std::string> split(std::string_view text, char separator);
/// Finite numbers between commas. Throws InputError, naming the option.
std::vector<double> parse_numbers(const std::string& text, std::string_view option);

/// Where a file is written until it is whole.
std::filesystem::path part_of(const std::filesystem::path& path);
/// Renames the part if it is `whole`. Otherwise removes it and throws RunError, with errno's cause.
void commit_part(const std::filesystem::path& path, bool whole);
void write_text(const std::filesystem::path& path, std::string_view text);
/// Empty if it cannot be read.
std::string read_text(const std::filesystem::path& path);

}  // namespace fem::cplot
