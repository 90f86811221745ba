// One greedy sweep over each thread's rows: where a point depends on no coarse point yet, the
// candidate on which most others depend becomes coarse, be it that point or one that it depends on.
// This gives the convergence of the first pass of Ruge and Stueben (1987) with fewer coarse points,
// and needs neither their queues nor a transpose. Points that it leaves with no coarse point in
// reach, which lie at the cuts, are then made coarse.
#include "amg/splitting.hpp"

#include <limits>

#include "linalg/row_samples.hpp"

namespace caprock {
namespace {

void sweep(const Csr& strong, Range range, char* coarse) {
  constexpr Index kFine = -1;
  constexpr Index kCoarse = std::numeric_limits<Index>::max();
  const Index n = range.size();
  const Index* start = strong.start.data() + range.begin;
  const Index* column = strong.column.data();
  // Couplings that leave the range go to a spare point, so that no branch is needed.
  const auto target = [=](Index k) {
    return static_cast<Index>(
        std::min(static_cast<unsigned>(column[k] - range.begin), static_cast<unsigned>(n)));
  };
  Array<Index> states(Size(n) + 1, 0);
  Index* state = states.data();  // for a point not yet decided, how many depend on it
  for (Index k = start[0], end = start[n]; k < end; ++k) ++state[target(k)];
  // A point that depends on nothing is left to the smoother.
  // A dense one is coarse, or all its neighbours would be interpolated through it.
  const Index dense = dense_row_length(strong.rows(), strong.entries());
  for (Index i = 0; i < n; ++i) {
    state[i] = start[i] == start[i + 1] ? kFine : state[i];
    if (start[i + 1] - start[i] <= dense) continue;
    state[i] = kCoarse;
    coarse[range.begin + i] = 1;
  }
  state[n] = kFine;
  const auto served = [=](Index i) {
    Index highest = kFine;
    for (Index k = start[i]; k < start[i + 1]; ++k) highest = std::max(highest, state[target(k)]);
    return highest == kCoarse;
  };
  for (Index i = 0; i < n; ++i) {
    if (state[i] == kFine || state[i] == kCoarse) continue;
    Index most = std::exchange(state[i], kFine);
    if (served(i)) continue;
    Index best = i;
    bool at_cut = false;
    for (Index k = start[i]; k < start[i + 1]; ++k) {
      const Index j = target(k);
      at_cut = at_cut || j == n;
      if (state[j] > most && !served(j)) most = state[best = j];
    }
    if (most == 0 && at_cut) continue;
    state[best] = kCoarse;
    coarse[range.begin + best] = 1;
  }
}

// Fine points with strong couplings and no coarse point within two of them.
Array<Index> find_orphans(const Matrix& a, const Csr& strong, Array<char>& coarse) {
  const Index n = a.rows();
  a.halo().fetch(coarse.data(), coarse.data() + n);
  const auto any_marked = [&](Index i, const Array<char>& marks) {
    char any = 0;
    for (Index k = strong.start[i]; k < strong.start[i + 1]; ++k) any |= marks[strong.column[k]];
    return any;
  };
  Array<char> served(a.local_columns());
  parallel_for(n, [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) served[i] = coarse[i] | any_marked(i, coarse);
  });
  a.halo().fetch(served.data(), served.data() + n);
  Array<Index> orphans;
  for (Index i = 0; i < n; ++i) {
    if (!served[i] && strong.start[i] < strong.start[i + 1] && !any_marked(i, served)) {
      orphans.push_back(i);
    }
  }
  return orphans;
}

}  // namespace

Array<char> choose_coarse_points(const Matrix& a, const Csr& strong) {
  const Index n = a.rows();
  Array<char> coarse(a.local_columns(), 0);
  parallel_for(n, [&](Range range) { sweep(strong, range, coarse.data()); });
  // At first a point gives way to neighbours on earlier ranks, so that a pair cut in two does not
  // become two coarse points.
  for (const bool give_way : {true, false}) {
    const Array<Index> orphans = find_orphans(a, strong, coarse);
    bool waiting = false;
    for (const Index i : orphans) {
      const Index* begin = strong.column.data() + strong.start[i];
      const Index* end = strong.column.data() + strong.start[i + 1];
      if (std::any_of(begin, end, [&](Index j) { return coarse[j] != 0; })) continue;
      const auto earlier = [&](Index j) { return a.global_column(j) < a.row_layout().first(); };
      coarse[i] = !(give_way && std::any_of(begin, end, earlier));
      waiting = waiting || !coarse[i];
    }
    if (!a.comm().any(waiting)) break;
  }
  a.halo().fetch(coarse.data(), coarse.data() + n);
  return coarse;
}

}  // namespace caprock
