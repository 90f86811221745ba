// Breadth-first search over the vertices of one rank. The caller says which edges it follows.
#pragma once

#include "base/array.hpp"
#include "base/assert.hpp"

namespace caprock {

class BreadthFirstSearch {
 public:
  explicit BreadthFirstSearch(Index vertices) : reached_(vertices, false) {
    order_.reserve(vertices);
  }

  // Queues `vertex` and returns true, unless it was reached before or is a ghost, past the last.
  bool reach(Index vertex) {
    CAPROCK_ASSERT(vertex >= 0);
    if (Size(vertex) >= reached_.size() || std::exchange(reached_[vertex], true)) return false;
    order_.push_back(vertex);
    return true;
  }
  // Calls expand(vertex) on each queued vertex until none is left. It calls reach() on neighbours.
  template <class Expand>
  void run(const Expand& expand) {
    while (next_ < order_.size()) expand(Index{order_[next_++]});
  }
  // Forgets all but the first `kept` vertices of order(), so that they can be searched again.
  void undo(Size kept) {
    for (Size n = kept; n < order_.size(); ++n) reached_[order_[n]] = false;
    order_.resize(next_ = kept);
  }

  bool reached(Index vertex) const { return reached_[vertex]; }
  // The vertices in the order in which they were reached. Those still queued may be reordered.
  Array<Index>& order() { return order_; }

 private:
  Array<bool> reached_;
  Array<Index> order_;
  Size next_ = 0;
};

}  // namespace caprock
