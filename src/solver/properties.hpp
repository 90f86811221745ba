// What the choice of method rests on. All of it is measured on a few hundred rows, so that it costs
// next to nothing, and none of it depends on units.
#pragma once

#include "solver/reduced_system.hpp"

namespace caprock {

struct Properties {
  bool cells = false;       // several unknowns in each: blocks, or rows that are labelled by cell
  bool undeclared = false;  // Caprock found those cells in plain rows
  bool symmetric = false;

  // Of cells.
  int displacements = 0;     // how many of the unknowns are coupled as those of a solid are
  int pore_pressure = -1;    // the place of one more that is coupled to them through gradients
  bool coordinates = false;  // there is a centroid, with one value for each displacement

  // Of scalar rows.
  bool constraints = false;  // some rows have a zero diagonal
  // Rows sum to much less than zero where columns do not: Newton's method has put the slopes of the
  // conductances into a conservative scheme.
  bool only_columns_balance = false;
  // The cell Peclet number that central differences show by couplings of opposite signs; else 0.
  double central_peclet = 0;
};

// Of the regular matrix of `reduced`, which belongs to `system`. Collective.
Properties measure_properties(const ReducedSystem& reduced, const WorkingSystem& system);

// Whether any row at all of a scalar matrix shows only_columns_balance. Collective.
bool has_unbalanced_rows(const Matrix& a, bool transposed);

}  // namespace caprock
