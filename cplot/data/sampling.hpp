#pragma once

#include "cplot/data/job_results.hpp"
#include "cplot/data/table.hpp"

namespace fem::cplot {

/// A place in the model, as a weighted sum of points. It has none if it lies outside.
struct Sample {
  std::vector<Index> points;
  std::vector<double> weights;  ///< empty: the mean of the quantity itself, as history.csv has it
};

/// The mean of a node's points.
Sample sample_at_node(const JobResults& job, Index node);
/// Positions are undeformed.
std::vector<Sample> samples_at(const JobResults& job, std::span<const Point> positions);
/// NaN outside the model, and if the frame lacks the field.
double value_at(const JobResults& job, const Sample& sample, const Quantity& quantity, const Frame& frame);

}  // namespace fem::cplot
