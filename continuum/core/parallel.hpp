#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

namespace fem::continuum {

/// Vectors are cut into pieces of this length whatever the thread count, so sums keep their bits.
inline constexpr std::size_t kPiece = 3072;
/// Below this length a thread costs more than it saves.
inline constexpr std::size_t kThreadedLength = 4 * kPiece;

/// Calls body(begin, end) for the pieces of 0 to `size`. The body must not throw.
template <class Body>
void for_pieces(std::size_t size, const Body& body) {
  if (size < kThreadedLength) return body(std::size_t{0}, size);
#pragma omp parallel for schedule(static)
  for (std::size_t begin = 0; begin < size; begin += kPiece) body(begin, std::min(size, begin + kPiece));
}

template <class Body>
void for_each_index(std::size_t size, const Body& body) {
  for_pieces(size, [&](std::size_t begin, std::size_t end) {
#pragma omp simd
    for (std::size_t i = begin; i < end; ++i) body(i);
  });
}

/// Adds up body(begin, end), which gives N sums, over the pieces in order. Every sum over the
/// unknowns passes through here.
template <std::size_t N, class Body>
std::array<double, N> sum_pieces(std::size_t size, const Body& body) {
  if (size < kThreadedLength) return body(std::size_t{0}, size);
  std::vector<std::array<double, N>> parts((size + kPiece - 1) / kPiece);
  for_pieces(size, [&](std::size_t begin, std::size_t end) { parts[begin / kPiece] = body(begin, end); });
  std::array<double, N> total{};
  for (const auto& part : parts)
    for (std::size_t k = 0; k < N; ++k) total[k] += part[k];
  return total;
}

/// The sum of term(i), which may also write entry i of other vectors.
template <class Term>
double sum_over(std::size_t size, const Term& term) {
  return sum_pieces<1>(size, [&](std::size_t begin, std::size_t end) {
    // Partial sums written out vectorise, or at least overlap, whatever the term refers to.
    constexpr std::size_t kParts = 16;
    const Term own = term;
    std::array<double, kParts> parts{};
    std::size_t i = begin;
    for (; i + kParts <= end; i += kParts) {
#pragma omp simd
      for (std::size_t k = 0; k < kParts; ++k) parts[k] += own(i + k);
    }
    double sum = 0;
    for (; i < end; ++i) sum += own(i);
    for (const double part : parts) sum += part;
    return std::array{sum};
  })[0];
}

}  // namespace fem::continuum
