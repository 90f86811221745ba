#include "graph/ordering.hpp"

#include "graph/breadth_first.hpp"

namespace caprock {

Array<Index> breadth_first_order(Index rows, NeighboursOf neighbours) {
  BreadthFirstSearch search(rows);
  for (Index seed = 0; seed < rows; ++seed) {
    search.reach(seed);
    search.run([&](Index i) {
      const Neighbours row = neighbours(i);
      for (Index k = 0; k < row.count; ++k) search.reach(row.column[k]);
    });
  }
  return std::move(search.order());
}

Array<Index> reverse_cuthill_mckee(Index rows, NeighboursOf neighbours) {
  Array<Index> degree(rows);
  for (Index i = 0; i < rows; ++i) degree[i] = neighbours(i).count;
  BreadthFirstSearch search(rows);
  Array<Index>& order = search.order();
  // Cuthill and McKee's search: the new neighbours of a row follow by rising degree.
  const auto search_from = [&](Index root) {
    search.reach(root);
    search.run([&](Index i) {
      const Neighbours row = neighbours(i);
      const Size first = order.size();
      for (Index k = 0; k < row.count; ++k) search.reach(row.column[k]);
      if (order.size() < first + 2) return;
      std::sort(order.begin() + first, order.end(), [&](Index x, Index y) {
        return std::pair(degree[x], x) < std::pair(degree[y], y);
      });
    });
  };
  for (Index seed = 0; seed < rows; ++seed) {
    if (search.reached(seed)) continue;
    // A first search finds the far end of the seed's component, from which the second one starts.
    const Size first = order.size();
    search_from(seed);
    const Array<Index> component = Array<Index>::copy_of(&order[first], order.size() - first);
    search.undo(first);
    search_from(component.back());
    for (const Index i : component) search_from(i);  // those that one-way edges hid from it
  }
  CAPROCK_ASSERT(order.size() == Size(rows));
  std::reverse(order.begin(), order.end());
  return std::move(order);
}

Array<Index> inverse_permutation(const Array<Index>& order) {
  Array<Index> position(order.size());
  for (Size n = 0; n < order.size(); ++n) position[order[n]] = static_cast<Index>(n);
  return position;
}

}  // namespace caprock
