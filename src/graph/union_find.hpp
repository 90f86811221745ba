// Disjoint sets of the numbers from 0 to size - 1, with path halving (Tarjan and van Leeuwen 1984).
// The root of a set is its lowest member, whatever the order of the unions.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <type_traits>
#include <utility>

namespace caprock {

// `Parents` is an Array or a std::vector of integers.
template <class Parents>
class UnionFind {
 public:
  using Id = std::decay_t<decltype(std::declval<Parents>()[0])>;

  explicit UnionFind(std::size_t size) : parent_(size) {
    std::iota(parent_.begin(), parent_.end(), Id{0});
  }

  Id find(Id i) {
    while (parent_[i] != i) i = parent_[i] = parent_[parent_[i]];
    return i;
  }
  // Returns the root of the united set.
  Id unite(Id i, Id j) {
    const Id one = find(i);
    const Id other = find(j);
    return parent_[std::max(one, other)] = std::min(one, other);
  }
  // A test without a search: false does not prove that i lies in another set.
  bool is_child_of(Id i, Id root) const { return parent_[i] == root; }

  // The root of each member. One rising pass is enough, since no parent lies above its child.
  Parents roots() && {
    for (Id& parent : parent_) parent = parent_[parent];
    return std::move(parent_);
  }

 private:
  Parents parent_;
};

}  // namespace caprock
