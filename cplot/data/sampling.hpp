#pragma once

#include "cplot/data/job_results.hpp"

namespace fem::cplot {

/// A place in the model. Where materials meet it has a side in each, and outside the model none.
struct Sample {
  struct Side {
    std::vector<Index> points;
    std::vector<double> weights;
  };
  std::vector<Side> sides;
};

Sample sample_at_node(const JobResults& job, Index node);
/// The undeformed positions lie on a line.
std::vector<Sample> samples_along(const JobResults& job, std::span<const Point> positions);
/// The mean of the sides, as history.csv has it. NaN outside the model, and if the frame lacks the field.
double value_at(const JobResults& job, const Sample& sample, const Quantity& quantity, const Frame& frame);

}  // namespace fem::cplot
