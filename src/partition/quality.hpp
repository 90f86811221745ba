#pragma once

#include "base/report.hpp"
#include "linalg/matrix.hpp"
#include "linalg/topology.hpp"

namespace caprock {

// Adds the results partition_* to `report`. part[i], from 0 to parts - 1, is that of owned row i.
// Collective.
void describe_partition(const Matrix& a, const Topology& topology, const Array<int>& part,
                        int parts, Report& report);

}  // namespace caprock
