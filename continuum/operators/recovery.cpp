#include "continuum/operators/recovery.hpp"

#include "continuum/core/timers.hpp"
#include "continuum/elements/extrapolation.hpp"
#include "continuum/elements/isoparametric.hpp"

namespace fem::continuum {

namespace {

void divide_by_weights(Vector& sums) {
  constexpr std::size_t kColumns = Recovery::kColumns;
  for_pieces(sums.size() / kColumns, [&](std::size_t begin, std::size_t end) {
    for (double* row = sums.data() + begin * kColumns; row < sums.data() + end * kColumns; row += kColumns) {
      const double scale = row[kPointResults] > 0 ? 1 / row[kPointResults] : 0;
      for (int c = 0; c < kPointResults; ++c) row[c] *= scale;
    }
  });
}

}  // namespace

Recovery::BatchPoints Recovery::points_of(const Topology& topology, Index batch) const {
  const std::size_t count = topology.nodes_per_element();
  const std::vector<Index>& own = points_.blocks[topology.model_block()];
  BatchPoints points;
  if (own.empty()) {
    std::copy_n(topology.nodes_of_batch(batch), kLanes * count, points.begin());
    return points;
  }
  for (int lane = 0; lane < kLanes; ++lane)
    std::copy_n(&own[(topology.element(batch, lane) - topology.block_start()) * count], count,
                &points[lane * count]);
  return points;
}

void Recovery::contribute(const ElementPart& part, const NodalFields& fields, Index batch, bool alternate,
                          Contribution& out) const {
  const ShapeTable& table = *part.kernel().traits().result_points;
  Nodal x;
  AtPoints<PointResults> results;
  part.inspect(fields, batch, x.data(), results.data(), nullptr);
  const bool by_distance =
      model_.materials[section_of(model_, part.topology()).material].plastic != alternate;
  const std::vector<double>& fit = extrapolation(part.topology().shape(), table);
  AtPoints<std::array<Real, 3>> places;
  for (int q = 0; q < table.points && by_distance; ++q)
    for (int i = 0; i < 3; ++i) places[q][i] = interpolate(table, q, &x[i], 3);

  for (int a = 0; a < table.nodes; ++a) {
    std::array<Real, kColumns> sum;
    sum.fill(Real(0.0));
    for (int q = 0; q < table.points; ++q) {
      Real weight(fit[a * table.points + q]);
      if (by_distance) {
        Real square(0.0);
        for (int i = 0; i < 3; ++i) square += (places[q][i] - x[3 * a + i]) * (places[q][i] - x[3 * a + i]);
        weight = Real(1.0) / sqrt(square);
      }
      CONTINUUM_UNROLL for (int c = 0; c < kPointResults; ++c) sum[c] += weight * results[q][c];
      sum[kPointResults] += weight;
    }
    std::copy(sum.begin(), sum.end(), &out[static_cast<std::size_t>(a) * kColumns]);
  }
}

Vector Recovery::everywhere(const ResultSource& source, bool alternate) const {
  const PhaseTimer timer(Phase::recovery);
  Vector sums(point_count() * kColumns);
  for (const ElementPart* part : source.parts) {
    const Topology& topology = part->topology();
    topology.for_each_batch([&](Index batch) {
      Contribution contribution;
      contribute(*part, source.fields, batch, alternate, contribution);
      scatter_add(contribution.data(), kColumns, points_of(topology, batch).data(),
                  topology.nodes_per_element(), topology.lanes(batch), sums.data());
    });
  }
  divide_by_weights(sums);
  return sums;
}

Recovery::Probe Recovery::probe(const ResultSource& source, std::span<const Index> nodes) const {
  Probe probe{.points_of_node = {}, .slot_of_point = std::vector<Index>(point_count()), .batches = {}};
  std::vector<std::vector<Index>> copies(model_.node_ids.size());
  for (std::size_t i = 0; i < points_.copied_nodes.size(); ++i)
    copies[points_.copied_nodes[i]].push_back(model_.node_count() + static_cast<Index>(i));
  for (const Index node : nodes) {
    std::vector<Index>& places = probe.points_of_node.emplace_back(copies[node]);
    places.push_back(node);
    for (Index& point : places) {
      if (probe.slot_of_point[point] == 0) probe.slot_of_point[point] = static_cast<Index>(++probe.slots);
      point = probe.slot_of_point[point];
    }
  }
  for (const ElementPart* part : source.parts) {
    std::vector<Index>& batches = probe.batches.emplace_back();
    const Topology& topology = part->topology();
    for (Index batch = 0; batch < topology.batches(); ++batch) {
      const BatchPoints points = points_of(topology, batch);
      if (std::any_of(points.begin(),
                      points.begin() + static_cast<std::ptrdiff_t>(kLanes) * topology.nodes_per_element(),
                      [&](Index point) { return probe.slot_of_point[point] != 0; }))
        batches.push_back(batch);
    }
  }
  return probe;
}

Vector Recovery::around(const ResultSource& source, const Probe& probe) const {
  const PhaseTimer timer(Phase::recovery);
  Vector sums((probe.slots + 1) * kColumns);  // place 0 takes the points that nobody asked for
  for (std::size_t p = 0; p < source.parts.size(); ++p) {
    const Topology& topology = source.parts[p]->topology();
    for (const Index batch : probe.batches[p]) {
      Contribution contribution;
      contribute(*source.parts[p], source.fields, batch, false, contribution);
      BatchPoints slots = points_of(topology, batch);
      for (int k = 0; k < kLanes * topology.nodes_per_element(); ++k)
        slots[k] = probe.slot_of_point[slots[k]];
      scatter_add(contribution.data(), kColumns, slots.data(), topology.nodes_per_element(),
                  topology.lanes(batch), sums.data());
    }
  }
  divide_by_weights(sums);
  return sums;
}

}  // namespace fem::continuum
