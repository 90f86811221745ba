// The connected components of a square matrix's graph, over all ranks. An edge joins its two rows
// even if only one of them stores it. Every call is collective, and none keeps its arguments.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

struct Components {
  Array<Index> piece_of;  // for each row: a piece is a set of rows joined within this rank
  Array<Gid> label;       // for each piece: the lowest global row of its whole component
};

// The edges are the entries, or blocks, that are not zero.
Components connected_components(const Matrix& a);

// For each owned row, the lowest global row of its component. The edges are the entries of a's
// pattern for which joins(row, entry) holds.
Array<Gid> component_roots(const Matrix& a, FunctionRef<bool(Index row, Index entry)> joins);

// The matrix of rows by groups, with a 1 where the row lies in the group. root[i] is the global
// number of one chosen row of i's group, whose own root it is, or -1 to leave row i out. Groups are
// numbered in the order of these rows, and belong to their ranks.
Matrix membership_matrix(const Layout& rows, Array<Gid> root);

}  // namespace caprock
