#pragma once

#include <array>
#include <numbers>

#include "continuum/materials/tensor.hpp"

// Reference gradients for the two hot shapes, by their structure instead of a table. Each handles
// one component of a field with `Stride` a node. `forward` gives kValues numbers, of which
// `place(point, direction)` times kScale is a derivative; `backward` is its transpose.

namespace fem::continuum {

/// A derivative along one direction is a difference along four edges, interpolated over the other
/// two directions. It is shared by two points.
struct Hex8Basis {
  static constexpr int kNodes = 8;
  static constexpr int kPoints = 8;
  static constexpr int kValues = 12;
  static constexpr double kNear = 0.5 + 0.5 * std::numbers::inv_sqrt3;  // an end's weight at its Gauss point
  static constexpr double kScale = 0.5 * kNear * kNear;
  static constexpr double kWeight = 1;

  static constexpr int place(int point, int direction) {
    const int i = point & 1, j = (point >> 1) & 1, k = point >> 2;
    if (direction == 0) return j + 2 * k;
    return direction == 1 ? 4 + i + 2 * k : 8 + i + 2 * j;
  }

  template <int Stride = 3, class T>
  CONTINUUM_INLINE static void forward(const T* nodal, T* out) {
    CONTINUUM_UNROLL for (int d = 0; d < 3; ++d) {
      std::array<T, 4> edge;
      CONTINUUM_UNROLL for (int e = 0; e < 4; ++e) edge[e] =
          nodal[Stride * kEdges[d][e][1]] - nodal[Stride * kEdges[d][e][0]];
      interpolate(edge);
      CONTINUUM_UNROLL for (int e = 0; e < 4; ++e) out[4 * d + e] = edge[e];
    }
  }

  template <int Stride = 3, class T>
  CONTINUUM_INLINE static void backward(const T* in, T* nodal) {
    std::array<T, kNodes> sum;
    CONTINUUM_UNROLL for (int d = 0; d < 3; ++d) {
      std::array<T, 4> edge{in[4 * d], in[4 * d + 1], in[4 * d + 2], in[4 * d + 3]};
      interpolate(edge);
      CONTINUUM_UNROLL for (int e = 0; e < 4; ++e) {
        const auto [from, to] = kEdges[d][e];
        sum[from] = d == 0 ? -edge[e] : sum[from] - edge[e];
        sum[to] = d == 0 ? edge[e] : sum[to] + edge[e];
      }
    }
    CONTINUUM_UNROLL for (int a = 0; a < kNodes; ++a) nodal[Stride * a] = sum[a];
  }

 private:
  static constexpr std::array<std::array<std::array<int, 2>, 4>, 3> kEdges{
      {{{{0, 1}, {3, 2}, {4, 5}, {7, 6}}},
       {{{0, 3}, {1, 2}, {4, 7}, {5, 6}}},
       {{{0, 4}, {1, 5}, {3, 7}, {2, 6}}}}};

  /// From a square's corners to its Gauss points, but for a factor that is left to kScale. It is symmetric.
  template <class T>
  CONTINUUM_INLINE static void interpolate(std::array<T, 4>& v) {
    const T far(static_cast<typename T::value_type>((1 - kNear) / kNear));
    const auto mix = [&](T& a, T& b) {
      const T first = a + far * b;
      b += far * a;
      a = first;
    };
    mix(v[0], v[1]);
    mix(v[2], v[3]);
    mix(v[0], v[2]);
    mix(v[1], v[3]);
  }
};

/// By barycentric coordinate i, the derivative at the point near corner q is a sum that all points
/// share, plus a multiple of the value between corners i and q.
struct Tet10Basis {
  static constexpr int kNodes = 10;
  static constexpr int kPoints = 4;
  static constexpr int kValues = 12;
  static constexpr double kRootFive = 2.23606797749979;
  static constexpr double kScale = 4 / kRootFive;
  static constexpr double kWeight = 1.0 / 24;

  static constexpr int place(int point, int direction) { return 3 * point + direction; }

  template <int Stride = 3, class T>
  CONTINUUM_INLINE static void forward(const T* nodal, T* out) {
    const auto at = [&](int i, int q) -> const T& { return nodal[Stride * kBetween[i][q]]; };
    std::array<T, 4> shared;
    CONTINUUM_UNROLL for (int i = 0; i < 4; ++i) shared[i] =
        number<T>(kOwn) * at(i, i) +
        number<T>(kOther) * (at(i, (i + 1) % 4) + at(i, (i + 2) % 4) + at(i, (i + 3) % 4));
    CONTINUUM_UNROLL for (int k = 0; k < kValues; ++k) out[k] =
        (shared[k % 3 + 1] - shared[0]) + (at(k % 3 + 1, k / 3) - at(0, k / 3));
  }

  template <int Stride = 3, class T>
  CONTINUUM_INLINE static void backward(const T* in, T* nodal) {
    const auto by = [&](int i, int q) {
      return i == 0 ? -(in[3 * q] + in[3 * q + 1] + in[3 * q + 2]) : in[3 * q + i - 1];
    };
    std::array<T, 4> shared;
    CONTINUUM_UNROLL for (int i = 0; i < 4; ++i) shared[i] = (by(i, 0) + by(i, 1)) + (by(i, 2) + by(i, 3));
    CONTINUUM_UNROLL for (int k = 0; k < 16; ++k) {
      const int i = k / 4, q = k % 4;
      if (i == q) nodal[Stride * i] = number<T>(kOwn) * shared[i] + by(i, i);
      if (i < q)
        nodal[Stride * kBetween[i][q]] = number<T>(kOther) * (shared[i] + shared[q]) + (by(i, q) + by(q, i));
    }
  }

 private:
  static constexpr double kFar = (5 - kRootFive) / 20;  // a point's three small coordinates
  static constexpr double kOwn = (4 * kFar - 1) / kScale;
  static constexpr double kOther = 4 * kFar / kScale;
  static constexpr std::array<std::array<int, 4>, 4> kBetween{
      {{0, 4, 6, 7}, {4, 1, 5, 8}, {6, 5, 2, 9}, {7, 8, 9, 3}}};

  template <class T>
  static T number(double value) {
    return T(static_cast<typename T::value_type>(value));
  }
};

}  // namespace fem::continuum
