// Conservative fluxes from an approximate solution of a scalar system.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

struct Fluxes {
  Array<double> of_entry;  // for each entry of the matrix; each row sums to b
  // Where sources cannot be balanced, the excess goes to the diagonal. This is the owned row with
  // the largest excess, or -1.
  Index unbalanced_row = -1;
};

// The fluxes of x, corrected so that they balance b. `block` holds a label for each owned row, or
// is empty on all ranks. Collective.
Fluxes conservative_fluxes(const Matrix& a, const Array<double>& b, Array<double> x,
                           Array<Gid> block);

}  // namespace caprock
