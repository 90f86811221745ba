#include "smoothers/elimination_order.hpp"

#include <cmath>

#include "base/assert.hpp"
#include "linalg/row_samples.hpp"

namespace caprock {
namespace {

// For each coupling between two runs, marks the row of the earlier run. run[i] < 0 if i is placed.
Array<char> separator_rows(const Subdomain& rows, const Array<Index>& waiting,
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
  Array<char> separator(rows.size(), 0);
  for (const Array<Index>& list : found) {
    for (const Index i : list) separator[i] = 1;
  }
  return separator;
}

// A dense row goes last. Any earlier, it would be subtracted from each of its neighbours' rows.
Array<Index> take_dense_rows(const Subdomain& rows, Array<Index>& order) {
  const Index limit = dense_row_length(rows.size(), rows.entries());
  Array<Index> dense;
  const auto taken = [&](Index i) {
    if (rows[i].length > limit) dense.push_back(i);
    return rows[i].length > limit;
  };
  order.resize(std::remove_if(order.begin(), order.end(), taken) - order.begin());
  return dense;
}

}  // namespace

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
  const Array<Index> dense = take_dense_rows(rows, waiting);
  if (runs > 1) {
    row.reserve(rows.size());
    Array<short> run(rows.columns(), -1);
    for (int r = 0; r < runs; ++r) {
      const Range range = part_range(static_cast<Index>(waiting.size()), runs, r);
      for (Index n = range.begin; n < range.end; ++n) run[waiting[n]] = static_cast<short>(r);
    }
    const auto shared = [&] { return !waiting.empty() && run[waiting[0]] != run[waiting.back()]; };
    for (int phase = 1; phase < most_phases && shared(); ++phase) {
      const Array<char> separator = separator_rows(rows, waiting, run);
      std::vector<Range>& ranges = phases.emplace_back();
      Size kept = 0;
      short current = -1;
      for (const Index i : waiting) {
        if (separator[i] != 0) {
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
  for (const Index i : dense) waiting.push_back(i);
  if (!waiting.empty()) phases.push_back({{size(), rows.size()}});
  if (row.empty()) {
    row = std::move(waiting);
  } else {
    for (const Index i : waiting) row.push_back(i);
  }
  CAPROCK_ASSERT(size() == rows.size());
  step = Array<Index>(rows.columns(), size());
  for (Index s = 0; s < size(); ++s) step[row[s]] = s;
}

}  // namespace caprock
