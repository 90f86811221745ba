// From positions in any order, with repeats, to sorted compressed rows on one rank.
#pragma once

#include "base/assert.hpp"
#include "base/error.hpp"
#include "linalg/csr.hpp"

namespace caprock {

// The sorted, distinct positions, without values. for_each_position(visit) calls visit(row, column)
// for each one. It is run three times, and must name the same positions each time.
template <class Column, class ForEachPosition>
CompressedRows<Column> assemble_pattern(Index rows, const ForEachPosition& for_each_position) {
  CompressedRows<Column> pattern{Array<Index>(Size(rows) + 1, 0), {}, {}};
  Array<Index>& start = pattern.start;
  Gid total = 0;
  for_each_position([&](Index, Column) { ++total; });
  pattern.column.resize(to_index(total, "matrix entries"));
  for_each_position([&](Index i, Column) { ++start[i + 1]; });
  lengths_to_starts(start);
  Column* column = pattern.column.data();
  Array<Index> end = start.copy();
  for_each_position([&](Index i, Column j) { column[end[i]++] = j; });
  parallel_for(rows, [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      CAPROCK_ASSERT(end[i] == start[i + 1]);
      std::sort(column + start[i], column + end[i]);
      end[i] = static_cast<Index>(std::unique(column + start[i], column + end[i]) - column);
    }
  });
  Index kept = 0;
  for (Index i = 0; i < rows; ++i) {
    for (Index k = std::exchange(start[i], kept); k < end[i]; ++k) column[kept++] = column[k];
  }
  start[rows] = kept;
  pattern.column.shrink(kept);
  return pattern;
}

// The entry at a position that the sorted `pattern` holds.
template <class Column>
Index entry_at(const CompressedRows<Column>& pattern, Index row, Column column) {
  const Column* all = pattern.column.data();
  const Column* end = all + pattern.start[row + 1];
  const Column* at = std::lower_bound(all + pattern.start[row], end, column);
  CAPROCK_ASSERT(at != end && *at == column);
  return static_cast<Index>(at - all);
}

}  // namespace caprock
