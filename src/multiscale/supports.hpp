// Support regions: where each basis function may differ from zero. All is collective.
#pragma once

#include "partition/coarse_blocks.hpp"

namespace caprock {

// Each support reaches up to the centres of the blocks around it, or is the host's own ("support").
// Returns the blocks' characteristic functions, with a stored zero in the rest of each support.
Matrix supports_between_centres(const Couplings& graph, const CoarseBlocks& blocks,
                                const Array<char>& is_centre,
                                const std::optional<Array<Point>>& position,
                                const Topology* host_supports);

struct Growth {
  int layers;   // how far a support may reach beyond its block
  int entries;  // the most supports in which one cell lies
};

// Supports that follow the couplings: Jacobi sweeps in which a cell keeps only its largest values.
// Returns the smoothed functions.
Matrix grown_supports(const Couplings& graph, const CoarseBlocks& blocks, Growth growth);

// For each owned row of `p`, the value of its own block's function. Not collective.
Array<double> own_values(const Matrix& p, const CoarseBlocks& blocks);

}  // namespace caprock
