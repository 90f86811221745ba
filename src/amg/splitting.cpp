// The first pass of Ruge and Stueben (1987), in each thread's rows: the point on which most others
// depend becomes coarse, those that depend on it fine, and what they depend on gains weight. Points
// that this leaves with no coarse point in reach, across the cuts too, are then made coarse.
#include "amg/splitting.hpp"

namespace caprock {
namespace {

// Queues of points by weight. A point whose weight changes is pushed again, and its old entry is
// skipped when it comes up, which is cheaper than unlinking it.
class Candidates {
 public:
  void push(Index point, Index weight) {
    if (Size(weight) >= queues_.size()) queues_.resize(2 * Size(weight) + 8);
    queues_[weight].points.push_back(point);
    top_ = std::max(top_, weight);
  }
  // The longest waiting of the heaviest points, or -1.
  Index pop(const Index* weights) {
    for (; top_ > 0; --top_) {
      Queue& queue = queues_[top_];
      while (queue.next < queue.points.size()) {
        const Index point = queue.points[queue.next++];
        if (weights[point] == top_) return point;
      }
      queue.points.resize(queue.next = 0);
    }
    return -1;
  }

 private:
  struct Queue {
    Array<Index> points;
    Size next = 0;
  };
  std::vector<Queue> queues_;
  Index top_ = 0;
};

// The points of `range` that depend on each of its points, both counted from range.begin.
Ragged<Index> dependants(const Csr& strong, Range range) {
  const Index n = range.size();
  const Index* start = strong.start.data() + range.begin;
  const Index* column = strong.column.data();
  // Couplings that leave the range go to a spare row, so that no branch is needed.
  const auto row_of = [=](Index k) {
    return std::min(static_cast<unsigned>(column[k] - range.begin), static_cast<unsigned>(n));
  };
  Ragged<Index> lists{Array<Index>(Size(n) + 3, 0), Array<Index>(start[n] - start[0])};
  Index* next = lists.start.data() + 1;
  for (Index k = start[0], end = start[n]; k < end; ++k) ++next[row_of(k) + 1];
  for (Index i = 0; i <= n; ++i) next[i + 1] += next[i];
  Index* items = lists.items.data();
  for (Index i = 0; i < n; ++i) {
    for (Index k = start[i], end = start[i + 1]; k < end; ++k) items[next[row_of(k)]++] = i;
  }
  return lists;
}

void first_pass(const Csr& strong, Range range, char* coarse) {
  const Index n = range.size();
  const Ragged<Index> depend = dependants(strong, range);
  const Index* start = strong.start.data() + range.begin;
  const Index* column = strong.column.data();
  constexpr Index kDecided = -1;
  Array<Index> weights(Size(n) + 1);
  Index* weight = weights.data();
  weight[n] = kDecided;
  Candidates candidates;
  for (Index i = 0; i < n; ++i) {
    // A point that depends on nothing is left to the smoother.
    weight[i] = start[i] == start[i + 1] ? kDecided : depend.start[i + 1] - depend.start[i];
    if (weight[i] > 0) candidates.push(i, weight[i]);
  }
  const auto reweigh_what_it_needs = [&](Index point, Index change) {
    for (Index k = start[point], end = start[point + 1]; k < end; ++k) {
      const auto j = static_cast<Index>(
          std::min(static_cast<unsigned>(column[k] - range.begin), static_cast<unsigned>(n)));
      if (weight[j] != kDecided) candidates.push(j, weight[j] += change);
    }
  };
  for (Index i = 0; i < n; ++i) {
    if (weight[i] != 0) continue;
    weight[i] = kDecided;
    reweigh_what_it_needs(i, 1);
  }
  for (Index c = 0; (c = candidates.pop(weight)) >= 0;) {
    coarse[range.begin + c] = 1;
    weight[c] = kDecided;
    for (Index k = depend.start[c]; k < depend.start[c + 1]; ++k) {
      const Index f = depend.items[k];
      if (std::exchange(weight[f], kDecided) != kDecided) reweigh_what_it_needs(f, 1);
    }
    reweigh_what_it_needs(c, -1);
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
  parallel_for(n, [&](Range range) { first_pass(strong, range, coarse.data()); });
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
