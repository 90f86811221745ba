// The order in which an incomplete factorisation takes a subdomain's rows.
#pragma once

#include <vector>

#include "smoothers/subdomain.hpp"

namespace caprock {

// Upstream first. `potential` has a value for each owned row; rows with NaN go last. Collective.
Array<Index> by_falling_potential(const Subdomain& rows, const double* potential);

// An order that threads can share without dropping a coupling. Phases follow each other; the
// ranges of steps within a phase do not depend on each other.
struct EliminationOrder {
  // Cuts `wanted` into one run for each thread, and puts off the rows that join two runs to a later
  // phase. The last of `most_phases` has a single range.
  EliminationOrder(const Subdomain& rows, Array<Index> wanted, int most_phases);
  Index size() const { return static_cast<Index>(row.size()); }

  Array<Index> row;   // of each step
  Array<Index> step;  // of each column; size() for those outside
  std::vector<std::vector<Range>> phases;
};

}  // namespace caprock
