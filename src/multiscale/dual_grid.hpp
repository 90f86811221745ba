// The dual grid of MsFV, which joins the centres of the coarse blocks.
#pragma once

#include "partition/coarse_blocks.hpp"

namespace caprock {

// For the owned rows and the ghosts.
struct DualGrid {
  static constexpr int kLastClass = 3;
  // 0 for a node, a well or a fixed row; then edges, faces and interiors, in the order of solving.
  Array<signed char> cell_class;
  // The least global row of the cell's piece: the cells of its class that are solved with it.
  Array<Gid> piece;
  std::array<Gid, kLastClass + 1> largest_piece{};  // in each class, on all ranks
};

// From the host's "dual_class" if it is given, else from `position`, else from the couplings. It
// reads the options coarse_centres and msfv_form. Collective.
DualGrid make_dual_grid(const Couplings& graph, const CoarseBlocks& blocks,
                        const Topology& topology, const std::optional<Array<Point>>& position,
                        const Options& options);

}  // namespace caprock
