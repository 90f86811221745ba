// Where the entries of an incomplete factorisation stand. Values come later, from IluFactors.
#pragma once

#include "smoothers/elimination_order.hpp"

namespace caprock {

// Rows and columns count steps of the elimination, and each row is sorted.
struct Triangle {
  Array<Index> start = Array<Index>(1, 0);
  Array<Index> column;

  void end_row() { start.push_back(to_index(static_cast<Gid>(column.size()), "entries of ILU")); }
};

struct IluPattern {
  EliminationOrder order;
  Triangle lower, upper;  // without the diagonal
  bool has_fill = false;

  double entries() const {
    return static_cast<double>(lower.column.size() + upper.column.size() + order.row.size());
  }
};

// `order` lists the rows as they should be eliminated; `rows` is not kept.

// ILU(k): the entries whose level of fill is at most `level`.
IluPattern level_pattern(const Subdomain& rows, Array<Index> order, int level);

// ILUT: the matrix's own entries, and in each row of each triangle up to `most_fill` others that
// are at least `drop` times the diagonal.
IluPattern threshold_pattern(const Subdomain& rows, Array<Index> order, double drop,
                             Index most_fill);

// Fill couples the rows that different threads have put off, so all of those go into one last,
// serial phase of the EliminationOrder.
constexpr int kPhasesWithFill = 2;

}  // namespace caprock
