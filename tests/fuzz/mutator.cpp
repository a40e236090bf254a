#include <algorithm>
#include <array>
#include <cstdint>
#include <random>
#include <string>

// Changed bytes seldom leave a deck that gets past the parser. Changed numbers and lines reach the checks.

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t room);

namespace {

std::size_t line_start(const std::string& text, std::minstd_rand& random) {
  return text.rfind('\n', random() % (text.size() + 1)) + 1;
}

/// One to three lines from this place on.
std::string lines_at(const std::string& text, std::size_t start, std::minstd_rand& random) {
  std::size_t end = start;
  for (auto left = 1 + random() % 3; left > 0; --left)
    end = std::min(text.find('\n', end), text.size() - 1) + 1;
  return text.substr(start, end - start);
}

void change_number(std::string& text, std::minstd_rand& random) {
  static constexpr std::array kNumbers{"",   "0",   "1",      "2",     "3",      "4",    "11",
                                       "-1", "0.5", "1e-300", "1e300", "-1e308", "1e-9", "2147483648"};
  const std::size_t start = text.find_first_of("0123456789", random() % (text.size() + 1));
  if (start == std::string::npos) return;
  text.replace(start, text.find_first_not_of("0123456789.", start) - start,
               kNumbers[random() % kNumbers.size()]);
}

std::size_t store(const std::string& text, std::uint8_t* data, std::size_t room) {
  return std::copy_n(text.begin(), std::min(text.size(), room), data) - data;
}

}  // namespace

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size, std::size_t room,
                                               unsigned seed) {
  std::minstd_rand random(seed);
  const auto kind = random() % 4;
  if (size == 0 || kind == 0) return LLVMFuzzerMutate(data, size, room);
  std::string text(data, data + size);
  if (kind == 1) {
    const std::size_t start = line_start(text, random);
    text.erase(start, lines_at(text, start, random).size());
  } else {
    change_number(text, random);
  }
  return store(text, data, room);
}

extern "C" std::size_t LLVMFuzzerCustomCrossOver(const std::uint8_t* first, std::size_t first_size,
                                                 const std::uint8_t* second, std::size_t second_size,
                                                 std::uint8_t* result, std::size_t room, unsigned seed) {
  std::minstd_rand random(seed);
  std::string text(first, first + first_size);
  const std::string donor(second, second + second_size);
  const std::string lines = lines_at(donor, line_start(donor, random), random);
  return store(text.insert(line_start(text, random), lines), result, room);
}
