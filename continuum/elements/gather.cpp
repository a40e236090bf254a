#include "continuum/elements/gather.hpp"

#include <array>
#include <cstdint>
#include <type_traits>
#include <utility>

namespace fem::continuum {

namespace {

/// `Fixed` is the number of components, or 0 if that is known only at run time.
template <int Fixed, class Number, class Batch>
void gather_lanes(const Number* field, int count, const Index* nodes, int nodes_per_element, Batch* out) {
  using Lane = typename Batch::value_type;
  const std::size_t components = Fixed > 0 ? Fixed : count;
  auto* lanes = reinterpret_cast<Lane*>(out);
  for (int a = 0; a < nodes_per_element; ++a, lanes += components * Batch::size)
    for (std::size_t lane = 0; lane < Batch::size; ++lane) {
      const Number* from = field + components * nodes[lane * nodes_per_element + a];
      for (std::size_t c = 0; c < components; ++c) lanes[c * Batch::size + lane] = from[c];
    }
}

template <int Fixed, class Number, class Batch>
void scatter_lanes(const Batch* values, int count, const Index* nodes, int nodes_per_element, int used,
                   Number* field) {
  using Lane = typename Batch::value_type;
  const std::size_t components = Fixed > 0 ? Fixed : count;
  const auto* lanes = reinterpret_cast<const Lane*>(values);
  for (int a = 0; a < nodes_per_element; ++a, lanes += components * Batch::size)
    for (int lane = 0; lane < used; ++lane) {
      Number* to = field + components * nodes[lane * nodes_per_element + a];
      for (std::size_t c = 0; c < components; ++c)
        to[c] += static_cast<Number>(lanes[c * Batch::size + lane]);
    }
}

template <class Body>
void with_components(int components, const Body& body) {
  switch (components) {
    case 1:
      return body.template operator()<1>();
    case 2:
      return body.template operator()<2>();
    case 3:
      return body.template operator()<3>();
    default:
      return body.template operator()<0>();
  }
}

template <class Number, class Batch>
void gather_any(const Number* field, int components, const Index* nodes, int nodes_per_element, Batch* out) {
  with_components(components, [&]<int Fixed>() {
    gather_lanes<Fixed>(field, components, nodes, nodes_per_element, out);
  });
}

template <class Number, class Batch>
void scatter_any(const Batch* values, int components, const Index* nodes, int nodes_per_element, int lanes,
                 Number* field) {
  with_components(components, [&]<int Fixed>() {
    scatter_lanes<Fixed>(values, components, nodes, nodes_per_element, lanes, field);
  });
}

#if defined(__AVX512VL__) && defined(__AVX512DQ__)
#define CONTINUUM_TRANSPOSE_TRIPLES

template <class Number>
Number* triple(Number* field, Index node) {
  return field + std::size_t{3} * static_cast<std::uint32_t>(node);
}

/// With the two commonest node counts as constants, every index has a fixed address.
template <class Body>
auto with_stride(int nodes_per_element, const Body& body) {
  if (nodes_per_element == 8) return body(std::integral_constant<int, 8>{});
  if (nodes_per_element == 10) return body(std::integral_constant<int, 10>{});
  return body(nodes_per_element);
}

// Loading each node's x y z together and transposing is about three times as fast as a gather
// instruction, or as moving single numbers.

template <class Load>
[[gnu::always_inline]] inline void transpose_triples(const Load& load, Real* out) {
  const auto pair = [&](int lane) {
    return _mm512_insertf64x4(_mm512_castpd256_pd512(load(lane)), load(lane + 2), 1);
  };
  const __m512d a = pair(0), b = pair(1), c = pair(4), d = pair(5);
  const __m512d xz_low = _mm512_unpacklo_pd(a, b), xz_high = _mm512_unpacklo_pd(c, d);
  out[0] = _mm512_shuffle_f64x2(xz_low, xz_high, 0x88);
  out[1] = _mm512_shuffle_f64x2(_mm512_unpackhi_pd(a, b), _mm512_unpackhi_pd(c, d), 0x88);
  out[2] = _mm512_shuffle_f64x2(xz_low, xz_high, 0xdd);
}

template <class Load>
[[gnu::always_inline]] inline void transpose_triples(const Load& load, Single* out) {
  const auto four = [&](int lane) {
    const __m512 two = _mm512_insertf32x4(_mm512_castps128_ps512(load(lane)), load(lane + 4), 1);
    return _mm512_insertf32x4(_mm512_insertf32x4(two, load(lane + 8), 2), load(lane + 12), 3);
  };
  const __m512 a = four(0), b = four(1), c = four(2), d = four(3);
  const __m512 xy_low = _mm512_unpacklo_ps(a, b), xy_high = _mm512_unpacklo_ps(c, d);
  out[0] = _mm512_shuffle_ps(xy_low, xy_high, 0x44);
  out[1] = _mm512_shuffle_ps(xy_low, xy_high, 0xee);
  out[2] = _mm512_shuffle_ps(_mm512_unpackhi_ps(a, b), _mm512_unpackhi_ps(c, d), 0x44);
}

__m256d load_three(const double* from) { return _mm256_maskz_loadu_pd(7, from); }
__m128 load_three(const float* from) { return _mm_maskz_loadu_ps(7, from); }
__m256d load_four(const double* from) { return _mm256_loadu_pd(from); }
__m128 load_four(const float* from) { return _mm_loadu_ps(from); }

template <class Stride, class Number, class Batch>
void gather_triples(const Number* field, const Index* nodes, Stride stride, Batch* out) {
  for (const Index* node = nodes; node < nodes + stride; ++node, out += 3)
    transpose_triples([&](int lane) { return load_three(triple(field, node[lane * stride])); }, out);
}

/// Several fields share the work on the indices. A plain load folds into its insertion, but takes a
/// fourth number, which the last node does not have: for its batches this does nothing, and says so.
template <std::size_t Fields, class Stride, class Number, class Batch>
bool gather_quickly(std::array<const Number*, Fields> fields, Index last_node, const Index* nodes,
                    Stride stride, std::array<Batch*, Fields> out) {
  int at_end = 0;
  for (std::size_t k = 0; k < Batch::size * stride; ++k) at_end |= nodes[k] == last_node ? 1 : 0;
  if (at_end != 0) return false;
  for (int a = 0; a < stride; ++a) {
    std::array<std::size_t, Batch::size> places;
#pragma GCC unroll 16
    for (std::size_t lane = 0; lane < Batch::size; ++lane)
      places[lane] = std::size_t{3} * static_cast<std::uint32_t>(nodes[lane * stride + a]);
#pragma GCC unroll 2
    for (std::size_t f = 0; f < Fields; ++f)
      transpose_triples([&](int lane) { return load_four(fields[f] + places[lane]); }, out[f] + 3 * a);
  }
  return true;
}

/// Built in registers: a batch written lane by lane cannot be loaded until its stores have landed.
template <class Stride, class Number, class Batch>
void gather_scalars(const Number* field, const Index* nodes, Stride stride, Batch* out) {
  for (const Index* node = nodes; node < nodes + stride; ++node)
    *out++ = [&]<std::size_t... Lane>(std::index_sequence<Lane...>) {
      return Batch(typename Batch::register_type{field[static_cast<std::uint32_t>(node[Lane * stride])]...});
    }
  (std::make_index_sequence<Batch::size>{});
}

template <class Stride, class Number, class Batch>
void scatter_scalars(const Batch* values, const Index* nodes, Stride stride, Number* field) {
  for (const Index* node = nodes; node < nodes + stride; ++node, ++values) {
#pragma GCC unroll 16
    for (std::size_t lane = 0; lane < Batch::size; ++lane)
      field[static_cast<std::uint32_t>(node[lane * stride])] += reinterpret_cast<const Number*>(values)[lane];
  }
}

// Adding x and y as a pair saves a third of the stores. A masked store of all three is slower, since
// the next load of that node cannot be served from it.

template <class Stride>
void scatter_triples(const Real* values, const Index* nodes, Stride stride, double* field) {
  for (const Index* node = nodes; node < nodes + stride; ++node, values += 3) {
    const std::array<Real, 2> pairs{_mm512_unpacklo_pd(values[0], values[1]),
                                    _mm512_unpackhi_pd(values[0], values[1])};
#pragma GCC unroll 8
    for (int lane = 0; lane < 8; ++lane) {
      double* to = triple(field, node[lane * stride]);
      _mm_storeu_pd(to, _mm_add_pd(_mm_loadu_pd(to), _mm_load_pd(lanes_of(&pairs[lane & 1]) + (lane & 6))));
      to[2] += lanes_of(values + 2)[lane];
    }
  }
}

template <class Stride>
void scatter_triples(const Single* values, const Index* nodes, Stride stride, float* field) {
  const auto load_pair = [](const float* from) { return _mm_castsi128_ps(_mm_loadu_si64(from)); };
  for (const Index* node = nodes; node < nodes + stride; ++node, values += 3) {
    const std::array<Single, 2> pairs{_mm512_unpacklo_ps(values[0], values[1]),
                                      _mm512_unpackhi_ps(values[0], values[1])};
#pragma GCC unroll 16
    for (int lane = 0; lane < 16; ++lane) {
      float* to = triple(field, node[lane * stride]);
      const float* pair =
          reinterpret_cast<const float*>(&pairs[(lane >> 1) & 1]) + (lane & 12) + 2 * (lane & 1);
      _mm_storeu_si64(to, _mm_castps_si128(_mm_add_ps(load_pair(to), load_pair(pair))));
      to[2] += reinterpret_cast<const float*>(values + 2)[lane];
    }
  }
}
#endif

template <class Number, class Batch>
void scatter_same(const Batch* values, int components, const Index* nodes, int nodes_per_element, int lanes,
                  Number* field) {
#ifdef CONTINUUM_TRANSPOSE_TRIPLES
  if (components == 3 && lanes == Batch::size)
    return with_stride(nodes_per_element,
                       [&](auto stride) { scatter_triples(values, nodes, stride, field); });
  if (components == 1 && lanes == Batch::size)
    return with_stride(nodes_per_element,
                       [&](auto stride) { scatter_scalars(values, nodes, stride, field); });
#endif
  scatter_any(values, components, nodes, nodes_per_element, lanes, field);
}

template <class Number, class Batch>
void gather_same(const Number* field, int components, const Index* nodes, int nodes_per_element, Batch* out) {
#ifdef CONTINUUM_TRANSPOSE_TRIPLES
  if (components == 3)
    return with_stride(nodes_per_element, [&](auto stride) { gather_triples(field, nodes, stride, out); });
  if (components == 1)
    return with_stride(nodes_per_element, [&](auto stride) { gather_scalars(field, nodes, stride, out); });
#endif
  gather_any(field, components, nodes, nodes_per_element, out);
}

template <class Number, class Batch>
void gather_two(std::span<const Number> coordinates, const Number* field, int components, const Index* nodes,
                int nodes_per_element, Batch* x, Batch* out) {
  bool done = false;
#ifdef CONTINUUM_TRANSPOSE_TRIPLES
  const auto last = static_cast<Index>(coordinates.size() / 3) - 1;
  done = with_stride(nodes_per_element, [&](auto stride) {
    if (components != 3)
      return gather_quickly(std::array{coordinates.data()}, last, nodes, stride, std::array{x});
    return gather_quickly(std::array{coordinates.data(), field}, last, nodes, stride, std::array{x, out});
  });
#endif
  if (!done) gather_same(coordinates.data(), 3, nodes, nodes_per_element, x);
  if (!done || components != 3) gather_same(field, components, nodes, nodes_per_element, out);
}

}  // namespace

void gather_both(std::span<const double> coordinates, const double* field, int components, const Index* nodes,
                 int nodes_per_element, Real* x, Real* out) {
  gather_two(coordinates, field, components, nodes, nodes_per_element, x, out);
}

void gather_both(std::span<const float> coordinates, const float* field, int components, const Index* nodes,
                 int nodes_per_element, Single* x, Single* out) {
  gather_two(coordinates, field, components, nodes, nodes_per_element, x, out);
}

void gather(const double* field, int components, const Index* nodes, int nodes_per_element, Real* out) {
  gather_same(field, components, nodes, nodes_per_element, out);
}

void gather(const float* field, int components, const Index* nodes, int nodes_per_element, Single* out) {
  gather_same(field, components, nodes, nodes_per_element, out);
}

void gather(const float* field, int components, const Index* nodes, int nodes_per_element, Real* out) {
  gather_any(field, components, nodes, nodes_per_element, out);
}

void scatter_add(const Real* values, int components, const Index* nodes, int nodes_per_element, int lanes,
                 double* field) {
  scatter_same(values, components, nodes, nodes_per_element, lanes, field);
}

void scatter_add(const Single* values, int components, const Index* nodes, int nodes_per_element, int lanes,
                 float* field) {
  scatter_same(values, components, nodes, nodes_per_element, lanes, field);
}

void scatter_add(const Real* values, int components, const Index* nodes, int nodes_per_element, int lanes,
                 float* field) {
  scatter_any(values, components, nodes, nodes_per_element, lanes, field);
}

}  // namespace fem::continuum
