#pragma once

#include "cplot/data/context.hpp"
#include "cplot/data/sampling.hpp"
#include "cplot/data/table.hpp"

namespace fem::cplot {

/// Values taken from the frames after the run: at the nodes of --node and --near, and along --line.
class Probes {
 public:
  /// Finds the places. Throws InputError for one that is not in the model.
  Probes(const Options& options, const JobResults& job);

  std::span<const Index> nodes() const { return nodes_; }
  /// A row for each chosen frame; empty if no node was asked for.
  Table node_histories(const Context& context) const;
  /// The last chosen frame that has the quantities, and a mode only if all are. Null without a line.
  const FrameEntry* line_frame(const Context& context) const;
  /// A row for each sample.
  Table line_values(const Context& context, const FrameEntry& frame) const;

 private:
  std::vector<Index> nodes_;
  std::vector<Point> positions_;
  std::vector<Sample> samples_;
};

}  // namespace fem::cplot
