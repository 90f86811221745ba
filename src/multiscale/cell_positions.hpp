// Where the cells lie in the grid's own coordinates, for boxes, centres, supports and dual grids.
#pragma once

#include "linalg/preconditioner.hpp"
#include "partition/coarse_blocks_graph.hpp"

namespace caprock {

// For the owned rows and the ghosts, in units of about one cell: "ijk" itself, or what "centroid"
// gives, as the option coarse_geometry says. Nothing if there is neither. Collective.
std::optional<Array<Point>> cell_positions(const Problem& problem, const Couplings& graph);

}  // namespace caprock
