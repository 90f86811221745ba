// Which rows to look at when a few stand for all, and which rows are far longer than the rest.
#pragma once

#include "linalg/layout.hpp"

namespace caprock {

// Calls visit(row) on this rank's share of about `sample` rows, which do not depend on the split.
template <class Visit>
void for_sampled_rows(const Layout& layout, const Visit& visit, Gid sample = 1000) {
  const Gid stride = layout.global_size() / sample | 1;
  for (Gid i = (stride - layout.first() % stride) % stride; i < layout.size(); i += stride) {
    visit(static_cast<Index>(i));
  }
}

// A row with more entries than this is dense, as that of a lake or an aquifer is. Whatever reads
// such a row once for each of its neighbours takes quadratic time.
inline Index dense_row_length(Index rows, double entries) {
  return static_cast<Index>(std::clamp(10 * entries / std::max(rows, 1), 100.0, 1e9));
}

}  // namespace caprock
