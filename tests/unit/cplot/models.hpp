#pragma once

#include <gmock/gmock.h>

#include "tests/unit/cplot/read_back.hpp"

namespace fem::test {

using Numbers = std::vector<double>;

/// 4 by 2, held on its left side.
inline const std::string kPlate = R"(
&model space = 'plane_stress' /
&block name = 'plate', element = 'quad4', divisions = 4, 2, box = 0, 4, 0, 2 /
&material young = 100, poisson = 0, density = 1 /
&fix set = 'plate.xmin' /
)";
inline const std::string kStaticPlate = kPlate + "&analysis type = 'static' /\n";

inline FrameHeader at_time(double time, std::int64_t step = 1) {
  FrameHeader header;
  header.time = time;
  header.step = step;
  return header;
}

/// ux = factor x, in a plane.
inline MadeUpJob::Formula stretch(double factor) {
  return {"displacement", Location::nodes, [=](const Point& p) { return Numbers{factor * p[0], 0}; }};
}

/// sxx = factor x.
inline MadeUpJob::Formula tension(double factor, const std::string& name = "stress") {
  return {name, Location::points, [=](const Point& p) { return Numbers{factor * p[0], 0, 0, 0, 0, 0}; }};
}

}  // namespace fem::test
