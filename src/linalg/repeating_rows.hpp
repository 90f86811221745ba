// A walk over a matrix's rows that treats those of Pattern::repeating_rows apart.
#pragma once

#include "linalg/chunks.hpp"
#include "linalg/matrix.hpp"

namespace caprock {

// Covers `rows` in order, with repeating(run) and other(range). The latter may be empty.
template <class Repeating, class Other>
void for_repeating_runs(const Pattern& pattern, Range rows, const Repeating& repeating,
                        const Other& other) {
  const Array<Range>& runs = pattern.repeating_rows;
  const auto is_before = [&](Range run) { return run.end <= rows.begin; };
  for (const Range* next = std::partition_point(runs.begin(), runs.end(), is_before);
       next != runs.end() && next->begin < rows.end; ++next) {
    // The few columns that are read lie too far apart for the hardware's prefetcher.
    if (runs.end() - next > 6) {
      prefetch_ahead(&pattern.start[next[6].begin], 0);
      const Index* columns = pattern.column.data() + pattern.start[next[3].begin];
      for (const int bytes : {-64, 0, 32}) prefetch_ahead(columns, bytes);
    }
    const Range run{std::max(next->begin, rows.begin), std::min(next->end, rows.end)};
    other(Range{rows.begin, run.begin});
    repeating(run);
    rows.begin = run.end;
  }
  other(rows);
}

}  // namespace caprock
