// From the positions of the host's entries to a matrix with sorted rows that hold their diagonal,
// and the plan that fills it. Both calls are collective, and leave the values unset.
#pragma once

#include "base/options.hpp"
#include "input/numbering.hpp"
#include "input/value_plan.hpp"

namespace caprock {

struct Storage {
  int block_size = 1;
  bool blocks_by_columns = false;
  bool mirror = false;  // each entry off the diagonal stands for its transpose too
};

// +1 for triangle=upper, -1 for lower, else 0.
int triangle_side(const Options& options);

struct Assembly {
  std::unique_ptr<Matrix> matrix;
  ValuePlan plan;
};

// Entry k lies in row local.index[k], which may be a ghost, and column local.index[entries + k].
Assembly assemble_pairs(const Numbering& numbering, LocalIndices local, const Storage& storage);
// Entries start[i] up to start[i + 1] lie in owned row i; `local` has their columns.
Assembly assemble_rows(const Numbering& numbering, Array<Index> start, LocalIndices local,
                       const Storage& storage);
// Turns the second form into the first. With `transposed`, the lists are columns.
void expand_to_pairs(const Array<Index>& start, LocalIndices& local, bool transposed);

}  // namespace caprock
