#pragma once

#include "partition/coarse_blocks.hpp"

namespace caprock {

struct Colouring {
  Array<Index> of_row;
  Index colours = 0;  // on all ranks
};

// Colours the blocks so that two of one colour are more than `apart` steps from each other, where a
// step joins blocks that `a` couples. It is the same on any number of ranks. Collective.
Colouring colour_blocks(const Matrix& a, const CoarseBlocks& blocks, int apart);

}  // namespace caprock
