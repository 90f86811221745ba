// Hosts often give a Jacobian as plain rows, with the unknowns of each cell side by side.
#pragma once

#include "linalg/matrix.hpp"
#include "linalg/topology.hpp"

namespace caprock {

struct FoundBlocks {
  int size = 1;  // 1 if the rows form no blocks
  // The labels that the host could have given. Trailing rows that fit no block, as a well's, have
  // none.
  Field<Gid> cell, kind;
};

// For the host's scalar matrix, in its own order. Collective.
FoundBlocks find_blocks(const Matrix& a);

}  // namespace caprock
