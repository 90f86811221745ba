// The centre cell of each coarse block, and where a cell lies around it. All is collective.
#pragma once

#include "partition/coarse_blocks.hpp"

namespace caprock {

// For the owned rows and the ghosts: whether each is its block's centre. The host's choice comes
// first. With positions it is the cell nearest the block's middle or, if `outward`, nearest the
// model's side where the block lies at one. Without, it is the cell farthest from other blocks.
Array<char> choose_centres(const Couplings& graph, const CoarseBlocks& blocks,
                           const Topology& topology, const std::optional<Array<Point>>& position,
                           bool outward);
// The same, where the host makes no choice, for the owned row with the highest `score`.
Array<char> mark_centres(const Couplings& graph, const CoarseBlocks& blocks,
                         const Topology& topology, const Array<double>& score);

// Steps within its block from each cell to the nearest one at which `steps` is 0. `steps` has a
// place for each ghost, and holds kFar elsewhere.
constexpr Index kFar = 1 << 20;
void count_steps(const Couplings& graph, const Array<Gid>& block, Array<Index>& steps);

struct BlockShape {
  Bounds bounds;
  Point centre;
};

// For each local column of blocks.members().
Array<BlockShape> block_shapes(const CoarseBlocks& blocks, const Array<Point>& position,
                               const Array<char>& is_centre);

// Along each axis, -1, 0 or 1.
using Sides = std::array<signed char, 3>;
Sides sides_of(const Point& cell, const Point& centre);
// Where block `to` lies as seen from `from`: 0 along the axes on which they stand side by side.
Sides direction(const Bounds& from, const Bounds& to);

}  // namespace caprock
