// Orderings of one rank's rows that keep neighbours close. Each returns the row at each position.
#pragma once

#include "base/array.hpp"

namespace caprock {

// The columns of one row, borrowed. Those from the number of rows on are ghosts, and are ignored.
struct Neighbours {
  const Index* column;
  Index count;
};
using NeighboursOf = FunctionRef<Neighbours(Index row)>;

// Each component in turn, from its lowest row.
Array<Index> breadth_first_order(Index rows, NeighboursOf neighbours);

// Narrows the envelope (George and Liu 1981, section 4.3). The pattern need not be symmetric.
Array<Index> reverse_cuthill_mckee(Index rows, NeighboursOf neighbours);

// The position of each row in `order`.
Array<Index> inverse_permutation(const Array<Index>& order);

}  // namespace caprock
