// The one call into Zoltan2, whose headers are slow to compile.
#pragma once

#include <vector>

#include "linalg/layout.hpp"

namespace caprock {

// This rank's share of what is to be split: either the edges that each object lies on, or points.
struct ZoltanObjects {
  Layout layout;
  Array<double> weight;
  std::vector<Size> edge_start{0};
  std::vector<long long> edges;  // any distinct numbers
  int dimensions = 0;
  Array<double> points;  // `dimensions` numbers for each object
};

// `method` is Zoltan's name for it: PHG or RCB. Collective.
Array<int> zoltan2_parts(const ZoltanObjects& objects, int parts, const char* method);

}  // namespace caprock
