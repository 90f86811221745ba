// Matrix entries with global rows and columns, for small matrices that any rank may add to.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

struct Triplet {
  Gid row;
  Gid column;
  double value;
};

// Sends each entry to its row's owner. Returns this rank's, sorted and with repeats summed.
// Collective.
Array<Triplet> gather_by_row(const Layout& rows, const Array<Triplet>& entries);

// The sum of every rank's entries. Collective.
Matrix sum_of_triplets(const Layout& rows, const Layout& columns, const Array<Triplet>& entries);

}  // namespace caprock
