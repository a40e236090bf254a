#pragma once

#include <array>
#include <type_traits>

#include "continuum/materials/number.hpp"

// Small tensors of any number type. Loops are unrolled so that the components stay in registers.

namespace fem::continuum {

#define CONTINUUM_UNROLL _Pragma("GCC unroll 16")
#define CONTINUUM_INLINE [[gnu::always_inline]] inline

/// The part that matrices and symmetric tensors share: N components that add and scale.
template <class T, int N>
struct Tensor {
  std::array<T, N> c;

  // GCC copies an aggregate of this size with a call to memcpy, which also spills every register.
  Tensor() = default;
  template <class... Rest>
  requires(sizeof...(Rest) == N - 1) CONTINUUM_INLINE Tensor(const T& first, const Rest&... rest)
      : c{first, rest...} {}
  CONTINUUM_INLINE Tensor(const Tensor& other) { other.store(c.data()); }
  CONTINUUM_INLINE Tensor& operator=(const Tensor& other) {
    other.store(c.data());
    return *this;
  }

  CONTINUUM_INLINE static Tensor load(const T* from) {
    Tensor result;
    CONTINUUM_UNROLL for (int i = 0; i < N; ++i) result.c[i] = from[i];
    return result;
  }
  CONTINUUM_INLINE static Tensor zero() {
    Tensor result;
    CONTINUUM_UNROLL for (int i = 0; i < N; ++i) result.c[i] = T(0.0);
    return result;
  }
  CONTINUUM_INLINE void store(T* to) const { CONTINUUM_UNROLL for (int i = 0; i < N; ++i) to[i] = c[i]; }

  /// Symmetric tensors keep xx yy zz xy yz xz.
  static constexpr int place(int i, int j) {
    if (N == 9) return 3 * i + j;
    if (i == j) return i;
    return i + j == 1 ? 3 : 7 - i - j;
  }
  CONTINUUM_INLINE T& operator()(int i, int j) { return c[place(i, j)]; }
  CONTINUUM_INLINE const T& operator()(int i, int j) const { return c[place(i, j)]; }

  CONTINUUM_INLINE friend Tensor operator+(Tensor a, const Tensor& b) {
    CONTINUUM_UNROLL for (int i = 0; i < N; ++i) a.c[i] += b.c[i];
    return a;
  }
  CONTINUUM_INLINE friend Tensor operator-(Tensor a, const Tensor& b) {
    CONTINUUM_UNROLL for (int i = 0; i < N; ++i) a.c[i] -= b.c[i];
    return a;
  }
  CONTINUUM_INLINE friend Tensor operator*(const T& factor, Tensor a) {
    CONTINUUM_UNROLL for (int i = 0; i < N; ++i) a.c[i] *= factor;
    return a;
  }
};

template <class T>
using Matrix = Tensor<T, 9>;
template <class T>
using Symmetric = Tensor<T, 6>;

template <class T, int N>
CONTINUUM_INLINE T trace(const Tensor<T, N>& a) {
  return a(0, 0) + a(1, 1) + a(2, 2);
}

/// a + value I
template <class T, int N>
CONTINUUM_INLINE Tensor<T, N> shifted(Tensor<T, N> a, const std::type_identity_t<T>& value) {
  CONTINUUM_UNROLL for (int i = 0; i < 3; ++i) a(i, i) += value;
  return a;
}

template <class T>
CONTINUUM_INLINE Symmetric<T> deviator(const Symmetric<T>& a) {
  return shifted(a, trace(a) * T(-1.0 / 3));
}

template <class T>
CONTINUUM_INLINE Matrix<T> transpose(const Matrix<T>& a) {
  return {a(0, 0), a(1, 0), a(2, 0), a(0, 1), a(1, 1), a(2, 1), a(0, 2), a(1, 2), a(2, 2)};
}

template <class T>
CONTINUUM_INLINE Matrix<T> full(const Symmetric<T>& a) {
  return {a(0, 0), a(0, 1), a(0, 2), a(1, 0), a(1, 1), a(1, 2), a(2, 0), a(2, 1), a(2, 2)};
}

template <class T>
CONTINUUM_INLINE Symmetric<T> symmetric_part(const Matrix<T>& a) {
  const T half(0.5);
  return {a(0, 0),
          a(1, 1),
          a(2, 2),
          half * (a(0, 1) + a(1, 0)),
          half * (a(1, 2) + a(2, 1)),
          half * (a(0, 2) + a(2, 0))};
}

/// A matrix that is known to be symmetric; the compiler drops the work on its other half.
template <class T>
CONTINUUM_INLINE Symmetric<T> upper_half(const Matrix<T>& a) {
  return {a(0, 0), a(1, 1), a(2, 2), a(0, 1), a(1, 2), a(0, 2)};
}

template <class T, int N, int M>
CONTINUUM_INLINE Matrix<T> operator*(const Tensor<T, N>& a, const Tensor<T, M>& b) {
  Matrix<T> result;
  CONTINUUM_UNROLL for (int k = 0; k < 9; ++k) {
    const int i = k / 3;
    const int j = k % 3;
    result(i, j) = a(i, 0) * b(0, j) + a(i, 1) * b(1, j) + a(i, 2) * b(2, j);
  }
  return result;
}

/// a : b
template <class T, int N>
CONTINUUM_INLINE T contract(const Tensor<T, N>& a, const Tensor<T, N>& b) {
  const T first = a.c[0] * b.c[0] + a.c[1] * b.c[1] + a.c[2] * b.c[2];
  const T second = a.c[3] * b.c[3] + a.c[4] * b.c[4] + a.c[5] * b.c[5];
  if constexpr (N == 6) {
    return first + T(2.0) * second;
  } else {
    return first + second + (a.c[6] * b.c[6] + a.c[7] * b.c[7] + a.c[8] * b.c[8]);
  }
}

/// The determinant times the inverse.
template <class T>
CONTINUUM_INLINE Matrix<T> adjugate(const Matrix<T>& a) {
  Matrix<T> result;
  CONTINUUM_UNROLL for (int k = 0; k < 9; ++k) {
    const int i = k / 3;
    const int j = k % 3;
    result(j, i) = a((i + 1) % 3, (j + 1) % 3) * a((i + 2) % 3, (j + 2) % 3) -
                   a((i + 1) % 3, (j + 2) % 3) * a((i + 2) % 3, (j + 1) % 3);
  }
  return result;
}

template <class T>
CONTINUUM_INLINE T determinant(const Matrix<T>& a) {
  const Matrix<T> b = adjugate(a);
  return a(0, 0) * b(0, 0) + a(0, 1) * b(1, 0) + a(0, 2) * b(2, 0);
}

template <class T>
CONTINUUM_INLINE Matrix<T> inverse(const Matrix<T>& a) {
  return (T(1.0) / determinant(a)) * adjugate(a);
}

/// det(I + H) - 1, without rounding small strains away.
template <class T>
CONTINUUM_INLINE T volume_change(const Matrix<T>& h) {
  return trace(h) + (trace(adjugate(h)) + determinant(h));
}

}  // namespace fem::continuum
