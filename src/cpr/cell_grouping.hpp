// Which block, and which place in it, each scalar row goes to, from its `cell` and `kind` labels.
#pragma once

#include "linalg/matrix.hpp"
#include "linalg/topology.hpp"

namespace caprock {

// A cell's rows stand in its block by rising kind, and the block belongs to the rank of its first
// row. A row without a cell, such as a well's, has a block to itself, unless its diagonal is zero.
struct CellGrouping {
  CellGrouping(const Matrix& a, const Topology& topology);  // collective

  int block_size = 1;  // the most rows in any cell
  Layout cells;
  Array<Index> first_rows;  // of each owned block
  Array<Gid> unknown;       // of each owned row: block * block_size + place
};

}  // namespace caprock
