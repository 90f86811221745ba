#pragma once

#include "base/report.hpp"
#include "linalg/matrix.hpp"
#include "linalg/topology.hpp"

namespace caprock {

// Adds the results partition_* for these parts of the owned rows. Collective.
void describe_partition(const Matrix& a, const Topology& topology, const Array<int>& part,
                        int parts, Report& report);

}  // namespace caprock
