// Which scalar rows belong to wells with segments.
#pragma once

#include <optional>

#include "linalg/matrix.hpp"
#include "linalg/topology.hpp"

namespace caprock {

// For each owned row, the lowest global row of its well, or -1; nothing if no rank has such a well.
// `transposed` says that `a` is the transpose of the host's matrix. Collective.
std::optional<Array<Gid>> find_segmented_wells(const Matrix& a, const Topology& topology,
                                               bool transposed);

}  // namespace caprock
