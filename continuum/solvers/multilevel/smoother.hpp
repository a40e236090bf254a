#pragma once

#include <functional>

#include "continuum/core/halo.hpp"
#include "continuum/solvers/sparse/block_matrix.hpp"

namespace fem::continuum {

using Singles = std::vector<float>;

/// Chebyshev's iteration on D^-1 A, in float: it damps the upper part of the spectrum.
class Smoother {
 public:
  using Product = std::function<void(std::span<const float> x, std::span<float> y)>;

  /// `inverses` holds the blocks of D^-1, each `block` square.
  void set_up(const Product& product, const Halo& halo, int block, Singles inverses, int degree,
              double width);

  double largest_eigenvalue() const { return largest_; }

  /// Smooths A x = b from x = 0. `image` is left holding A x.
  void start(const Product& product, std::span<const float> b, std::span<float> x);
  /// Smooths the given x.
  void finish(const Product& product, std::span<const float> b, std::span<float> x);
  std::span<float> image() { return image_; }

 private:
  void estimate_spectrum(const Product& product, const Halo& halo);
  void iterate(const Product& product, std::span<const float> b, std::span<float> x, bool from_zero);
  template <int Block>
  void relax(const float* b, float* x, bool from_zero, float keep, float weight);
  void relax(std::span<const float> b, std::span<float> x, bool from_zero, double keep, double weight);

  int block_ = 1;
  int degree_ = 2;
  double width_ = 1;
  double largest_ = 1;
  Singles inverses_;
  Singles image_;
  Singles step_;
};

/// The inverses of the diagonal blocks. An unknown that depends on the others of its block, such as the
/// spin of an aggregate whose nodes are in line, is left out; `dependent` receives those.
Vector inverse_diagonal_blocks(const BlockMatrix& matrix, double threshold,
                               std::vector<std::size_t>* dependent = nullptr);

}  // namespace fem::continuum
