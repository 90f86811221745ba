// The grid's own axes, found from the centroids of connected cells, so that turning, tilting or
// shearing the coordinates changes nothing.
#pragma once

#include "partition/coarse_blocks_graph.hpp"

namespace caprock {

// Calls body(entry, step) for each other cell in the row of cell i, whatever the entry's value.
// `step` leads from i to that cell.
template <class Body>
void for_each_step(const Couplings& graph, const Array<Point>& position, Index i,
                   const Body& body) {
  for (Index k = graph.row(i).begin; graph.is_cell(i) && k < graph.row(i).end; ++k) {
    const Index j = graph.neighbour(k);
    if (j == i || !graph.is_cell(j)) continue;
    const Point &from = position[i], &to = position[j];
    body(k, Point{to[0] - from[0], to[1] - from[1], to[2] - from[2]});
  }
}

inline double lateral_length(const Point& step) {
  return std::sqrt(step[0] * step[0] + step[1] * step[1]);
}

// Tells which of one cell's steps stay within its column, once `position` is in the grid's frame.
class ColumnTest {
 public:
  ColumnTest(const Couplings& graph, const Array<Point>& position, Index cell);
  bool operator()(const Point& step) const {
    const double aside = lateral_length(step);
    return aside < 0.35 * width_ && 3 * aside < std::abs(step[2]);
  }

 private:
  double width_ = 0.3;  // the cell's longest lateral step, unless it has hardly any
};

// Maps the centroids of the owned rows and the ghosts linearly, so that axis 2 runs along the
// columns of cells, and the steps between neighbours have a mean square of 1 along each axis, or 0.
// Returns whether the columns are quadrilaterals; axes 0 and 1 then cross their sides. Collective.
bool to_grid_frame(const Couplings& graph, const Topology& topology, Array<Point>& position);

}  // namespace caprock
