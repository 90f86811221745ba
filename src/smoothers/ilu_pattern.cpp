// Levels of fill (Saad, Iterative Methods for Sparse Linear Systems, 10.3.3): the matrix's entries
// have level 0, and eliminating (i, k) with (k, j) gives (i, j) the level l_ik + l_kj + 1.
#include "smoothers/ilu_pattern.hpp"

#include <functional>
#include <queue>

namespace caprock {
namespace {

void add_own_entries(const Subdomain& rows, IluPattern& pattern) {
  const EliminationOrder& order = pattern.order;
  const Index n = order.size();
  const Index* step = order.step.data();
  Triangle& lower = pattern.lower;
  Triangle& upper = pattern.upper;
  lower.start.resize(Size(n) + 1);
  upper.start.resize(Size(n) + 1);
  parallel_for(n, [&](Range range) {
    for (Index s = range.begin; s < range.end; ++s) {
      const Subdomain::Row row = rows[order.row[s]];
      Index below = 0;
      Index above = 0;
      for (Index k = 0; k < row.length; ++k) {
        const Index t = step[row.column[k]];
        below += t < s;
        above += static_cast<int>(t > s) & static_cast<int>(t < n);
      }
      lower.start[s + 1] = below;
      upper.start[s + 1] = above;
    }
  });
  for (Triangle* triangle : {&lower, &upper}) {
    lengths_to_starts(triangle->start);
    triangle->column.resize(triangle->start.back());
  }
  parallel_for(n, [&](Range range) {
    Index* below = lower.column.data() + lower.start[range.begin];
    Index* above = upper.column.data() + upper.start[range.begin];
    for (Index s = range.begin; s < range.end; ++s) {
      const Subdomain::Row row = rows[order.row[s]];
      Index* const first_below = below;
      Index* const first_above = above;
      bool sorted = true;
      for (Index k = 0, last = -1; k < row.length; ++k) {
        const Index t = step[row.column[k]];
        if (t < s) *below++ = t;
        if (t > s && t < n) *above++ = t;
        sorted &= std::exchange(last, t) <= t;
      }
      if (sorted) continue;
      std::sort(first_below, below);
      std::sort(first_above, above);
    }
  });
}

void add_entries_by_level(const Subdomain& rows, int most, IluPattern& pattern) {
  const EliminationOrder& order = pattern.order;
  const Index n = order.size();
  Triangle& lower = pattern.lower;
  Triangle& upper = pattern.upper;
  constexpr int kAbsent = 1 << 20;
  Array<int> level(n, kAbsent);
  Array<short> upper_level;
  std::priority_queue<Index, std::vector<Index>, std::greater<>> to_eliminate;
  for (Index s = 0; s < n; ++s) {
    const auto reach = [&](Index t, int new_level) {
      if (t == s || t == n || new_level > most) return;
      if (level[t] == kAbsent) t < s ? to_eliminate.push(t) : upper.column.push_back(t);
      level[t] = std::min(level[t], new_level);
    };
    const Subdomain::Row row = rows[order.row[s]];
    for (Index k = 0; k < row.length; ++k) reach(order.step[row.column[k]], 0);
    while (!to_eliminate.empty()) {
      const Index t = to_eliminate.top();
      to_eliminate.pop();
      lower.column.push_back(t);
      const int own = std::exchange(level[t], kAbsent);
      for (Index u = upper.start[t]; own < most && u < upper.start[t + 1]; ++u) {
        reach(upper.column[u], own + upper_level[u] + 1);
      }
    }
    std::sort(upper.column.begin() + upper.start[s], upper.column.end());
    for (Size u = upper.start[s]; u < upper.column.size(); ++u) {
      upper_level.push_back(static_cast<short>(std::exchange(level[upper.column[u]], kAbsent)));
    }
    lower.end_row();
    upper.end_row();
  }
}

}  // namespace

IluPattern level_pattern(const Subdomain& rows, Array<Index> order, int level) {
  constexpr int kPhases = 4;
  IluPattern pattern{
      {rows, std::move(order), level > 0 ? kPhasesWithFill : kPhases}, {}, {}, level > 0};
  level > 0 ? add_entries_by_level(rows, level, pattern) : add_own_entries(rows, pattern);
  return pattern;
}

}  // namespace caprock
