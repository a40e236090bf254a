#include "continuum/elements/gather.hpp"

#include <array>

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

// Loading each node's x y z together and transposing is about three times as fast as a gather
// instruction, or as moving single numbers.

void gather_triples(const double* field, const Index* nodes, int stride, Real* out) {
  for (const Index* node = nodes; node < nodes + stride; ++node, out += 3) {
    const auto load = [&](int lane) {
      return _mm256_maskz_loadu_pd(7, field + std::size_t{3} * node[lane * stride]);
    };
    const auto pair = [&](int lane) {
      return _mm512_insertf64x4(_mm512_castpd256_pd512(load(lane)), load(lane + 2), 1);
    };
    const __m512d a = pair(0), b = pair(1), c = pair(4), d = pair(5);
    const __m512d xz_low = _mm512_unpacklo_pd(a, b), xz_high = _mm512_unpacklo_pd(c, d);
    out[0] = _mm512_shuffle_f64x2(xz_low, xz_high, 0x88);
    out[1] = _mm512_shuffle_f64x2(_mm512_unpackhi_pd(a, b), _mm512_unpackhi_pd(c, d), 0x88);
    out[2] = _mm512_shuffle_f64x2(xz_low, xz_high, 0xdd);
  }
}

void gather_triples(const float* field, const Index* nodes, int stride, Single* out) {
  for (const Index* node = nodes; node < nodes + stride; ++node, out += 3) {
    const auto load = [&](int lane) {
      return _mm_maskz_loadu_ps(7, field + std::size_t{3} * node[lane * stride]);
    };
    const auto pair = [&](int lane) { return _mm256_set_m128(load(lane + 4), load(lane)); };
    const auto four = [&](int lane) {
      return _mm512_insertf32x8(_mm512_castps256_ps512(pair(lane)), pair(lane + 8), 1);
    };
    const __m512 a = four(0), b = four(1), c = four(2), d = four(3);
    const __m512 xy_low = _mm512_unpacklo_ps(a, b), xy_high = _mm512_unpacklo_ps(c, d);
    out[0] = _mm512_shuffle_ps(xy_low, xy_high, 0x44);
    out[1] = _mm512_shuffle_ps(xy_low, xy_high, 0xee);
    out[2] = _mm512_shuffle_ps(_mm512_unpackhi_ps(a, b), _mm512_unpackhi_ps(c, d), 0x44);
  }
}
#endif

template <class Number, class Batch>
void gather_same(const Number* field, int components, const Index* nodes, int nodes_per_element, Batch* out) {
#ifdef CONTINUUM_TRANSPOSE_TRIPLES
  if (components == 3) return gather_triples(field, nodes, nodes_per_element, out);
#endif
  gather_any(field, components, nodes, nodes_per_element, out);
}

}  // namespace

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
  scatter_any(values, components, nodes, nodes_per_element, lanes, field);
}

void scatter_add(const Single* values, int components, const Index* nodes, int nodes_per_element, int lanes,
                 float* field) {
  scatter_any(values, components, nodes, nodes_per_element, lanes, field);
}

void scatter_add(const Real* values, int components, const Index* nodes, int nodes_per_element, int lanes,
                 float* field) {
  scatter_any(values, components, nodes, nodes_per_element, lanes, field);
}

}  // namespace fem::continuum
