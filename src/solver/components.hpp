// The connected parts of a matrix's graph, in which an entry that is zero joins nothing.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

struct Components {
  Array<Index> piece_of;  // for each row: a piece is a set of rows joined within this rank
  Array<Gid> label;       // for each piece: the lowest global row of its whole component
};

Components connected_components(const Matrix& a);  // collective

}  // namespace caprock
