#include "smoothers/elimination_order.hpp"

#include <cmath>

namespace caprock {
namespace {

// Appends the unmarked rows that `root` reaches, level by level and short rows first.
void breadth_first(const Subdomain& rows, Index root, Array<char>& marked, Array<Index>& order) {
  Size next = order.size();
  order.push_back(root);
  marked[root] = 1;
  for (; next < order.size(); ++next) {
    const Subdomain::Row row = rows[order[next]];
    const Size first = order.size();
    for (Index k = 0; k < row.length; ++k) {
      const Index j = row.column[k];
      if (j < rows.size() && std::exchange(marked[j], 1) == 0) order.push_back(j);
    }
    std::sort(order.begin() + first, order.end(), [&](Index x, Index y) {
      return std::pair(rows[x].length, x) < std::pair(rows[y].length, y);
    });
  }
}

// For each coupling between two runs, marks the row of the earlier run. run[i] < 0 if i is placed.
Array<char> rows_between_runs(const Subdomain& rows, const Array<Index>& waiting,
                              const Array<short>& run) {
  const auto count = static_cast<Index>(waiting.size());
  const int parts = part_count(count);
  std::vector<Array<Index>> found(parts);
  for_each_part(parts, [&](int part) {
    const Range range = part_range(count, parts, part);
    for (Index n = range.begin; n < range.end; ++n) {
      const Index i = waiting[n];
      const Subdomain::Row row = rows[i];
      for (Index k = 0; k < row.length; ++k) {
        const Index j = row.column[k];
        if (run[j] >= 0 && run[j] != run[i]) found[part].push_back(run[j] < run[i] ? j : i);
      }
    }
  });
  Array<char> between(rows.size(), 0);
  for (const Array<Index>& list : found) {
    for (const Index i : list) between[i] = 1;
  }
  return between;
}

}  // namespace

Array<Index> reverse_cuthill_mckee(const Subdomain& rows) {
  Array<Index> order;
  Array<char> marked(rows.size(), 0);
  for (Index seed = 0; seed < rows.size(); ++seed) {
    if (marked[seed] != 0) continue;
    // A first search finds the far end of the seed's component, from which the second one starts.
    const Size first = order.size();
    breadth_first(rows, seed, marked, order);
    const Array<Index> reached = Array<Index>::copy_of(order.data() + first, order.size() - first);
    for (const Index i : reached) marked[i] = 0;
    order.resize(first);
    breadth_first(rows, reached.back(), marked, order);
    for (const Index i : reached) {  // left out where the pattern is not symmetric
      if (marked[i] == 0) breadth_first(rows, i, marked, order);
    }
  }
  std::reverse(order.begin(), order.end());
  return order;
}

Array<Index> by_falling_potential(const Subdomain& rows, const double* potential) {
  Array<double> height(rows.size());
  std::copy_n(potential, rows.owned(), height.data());
  if (const Halo* halo = rows.halo()) halo->fetch(potential, height.data() + rows.owned());
  for (double& value : height) value = std::isnan(value) ? -HUGE_VAL : value;
  Array<Index> order = rows.natural_order();
  std::stable_sort(order.begin(), order.end(), [&](Index x, Index y) {
    return height[rows.fetched_place(x)] > height[rows.fetched_place(y)];
  });
  return order;
}

EliminationOrder::EliminationOrder(const Subdomain& rows, Array<Index> wanted, int most_phases) {
  const int runs = part_count(rows.size(), kGrain / rows.block_size());
  Array<Index> waiting = std::move(wanted);
  if (runs > 1) {
    row.reserve(rows.size());
    Array<short> run(rows.columns(), -1);
    for (int r = 0; r < runs; ++r) {
      const Range range = part_range(rows.size(), runs, r);
      for (Index n = range.begin; n < range.end; ++n) run[waiting[n]] = static_cast<short>(r);
    }
    const auto shared = [&] { return !waiting.empty() && run[waiting[0]] != run[waiting.back()]; };
    for (int phase = 1; phase < most_phases && shared(); ++phase) {
      const Array<char> between = rows_between_runs(rows, waiting, run);
      std::vector<Range>& ranges = phases.emplace_back();
      Size kept = 0;
      short current = -1;
      for (const Index i : waiting) {
        if (between[i] != 0) {
          waiting[kept++] = i;
          continue;
        }
        if (run[i] != current) ranges.push_back({size(), size()});
        current = std::exchange(run[i], -1);
        row.push_back(i);
        ++ranges.back().end;
      }
      waiting.resize(kept);
    }
  }
  if (!waiting.empty()) phases.push_back({{size(), rows.size()}});
  if (row.empty()) {
    row = std::move(waiting);
  } else {
    for (const Index i : waiting) row.push_back(i);
  }
  step = Array<Index>(rows.columns(), size());
  for (Index s = 0; s < size(); ++s) step[row[s]] = s;
}

}  // namespace caprock
