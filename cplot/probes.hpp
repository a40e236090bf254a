#pragma once

#include "cplot/data/context.hpp"
#include "cplot/data/sampling.hpp"

namespace fem::cplot {

/// Values taken from the frames after the run: at the nodes of --node and --near, and along --line.
class Probes {
 public:
  /// Finds the places. Throws InputError for one that is not in the model.
  Probes(const Options& options, const JobResults& job);

  /// A row for each chosen frame; empty if no node was asked for.
  Table node_histories(const Context& context) const;
  /// A row for each sample; empty if no line was asked for.
  Table line_values(const Context& context, const FrameEntry& frame) const;

 private:
  std::vector<Index> nodes_;
  std::vector<Point> positions_;
  std::vector<Sample> samples_;
};

}  // namespace fem::cplot
