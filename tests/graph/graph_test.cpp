// Components, searches and orderings, against the transitive closure and known graphs.
#include <gtest/gtest.h>

#include <numeric>

#include "graph/components.hpp"
#include "graph/ordering.hpp"
#include "graph/union_find.hpp"
#include "support/host.hpp"

using namespace caprock;
using namespace support;

namespace {

// Few enough edges for many components. Each is stored in one row only, and some are zero.
System one_way_edges(int n, unsigned seed) {
  const Vector random = random_vector(2 * n, seed);
  Builder builder(n);
  for (int i = 0; i < n; ++i) {
    builder.add(i, i, 1);
    const double value = random[n + i];
    builder.add(i, static_cast<int>((random[i] + 1) / 2 * n), std::abs(value) < 0.2 ? 0 : value);
  }
  return builder.system();
}

// The lowest row that each row is connected to, by Warshall's closure.
Vector lowest_connected(const Dense& a, FunctionRef<bool(double)> joins) {
  const int n = a.rows;
  Dense linked = Dense::identity(n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      if (joins(a(i, j))) linked(i, j) = linked(j, i) = 1;
    }
  }
  for (int k = 0; k < n; ++k) {
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n; ++j)
        linked(i, j) = std::max(linked(i, j), linked(i, k) * linked(k, j));
    }
  }
  Vector lowest(n);
  for (int i = 0; i < n; ++i) {
    lowest[i] = static_cast<double>(std::find(&linked(i, 0), &linked(i, i), 1) - &linked(i, 0));
  }
  return lowest;
}

Array<Index> ordered(const System& system, decltype(reverse_cuthill_mckee) method) {
  return method(system.rows(), [&](Index i) {
    return Neighbours{&system.columns[system.row_ptr[i]],
                      system.row_ptr[i + 1] - system.row_ptr[i]};
  });
}

}  // namespace

TEST(UnionFind, TheRootIsTheLowestMember) {
  UnionFind<std::vector<Gid>> sets(7);
  sets.unite(5, 6);
  sets.unite(3, 6);
  sets.unite(4, 2);
  EXPECT_EQ(sets.unite(1, 5), 1);
  EXPECT_EQ(std::move(sets).roots(), (std::vector<Gid>{0, 1, 2, 1, 2, 1, 1}));
}

TEST(Components, AreThoseOfTheTransitiveClosure) {
  for (const Split split : {Split::even, Split::uneven}) {
    for (const unsigned seed : {1, 2, 3}) {
      const System system = one_way_edges(60, seed);
      const Matrix a = distribute(system, split);
      const Components found = connected_components(a);
      Vector labels;
      for (const Index piece : found.piece_of) labels.push_back(double(found.label[piece]));
      EXPECT_EQ(gather(labels),
                lowest_connected(to_dense(system), [](double v) { return v != 0; }));
      const Array<Gid> roots = component_roots(a, [&](Index, Index k) { return a.value()[k] > 0; });
      EXPECT_EQ(gather(Vector(roots.begin(), roots.end())),
                lowest_connected(to_dense(system), [](double v) { return v > 0; }));
    }
  }
}

TEST(Components, GroupsAreNumberedInTheOrderOfTheirRoots) {
  const Range own = own_rows(6);
  const Gid root[] = {5, 1, -1, 1, 5, 5};
  const Matrix members = membership_matrix(Layout(world(), own.size()),
                                           Array<Gid>::copy_of(root + own.begin, own.size()));
  EXPECT_EQ(gather_dense(members).values, (Vector{0, 1, 1, 0, 0, 0, 1, 0, 0, 1, 0, 1}));
}

TEST(Orderings, ReverseCuthillMcKeeFindsTheNarrowSideOfAShuffledGrid) {
  const System system = permuted(no_flow(random_rock(40, 5, 1, 0)), shuffled(200, 1));
  const Array<Index> position = inverse_permutation(ordered(system, reverse_cuthill_mckee));
  int bandwidth = 0;
  for (int i = 0; i < system.rows(); ++i) {
    for (int k = system.row_ptr[i]; k < system.row_ptr[i + 1]; ++k) {
      bandwidth = std::max(bandwidth, position[i] - position[system.columns[k]]);
    }
  }
  EXPECT_LE(bandwidth, 6);
}

TEST(Orderings, HoldEachRowOnceDespiteOneWayEdges) {
  std::vector<Index> all(60);
  std::iota(all.begin(), all.end(), 0);
  for (const auto method : {reverse_cuthill_mckee, breadth_first_order}) {
    const Array<Index> order = ordered(one_way_edges(60, 4), method);
    EXPECT_TRUE(std::is_permutation(order.begin(), order.end(), all.begin(), all.end()));
  }
}

TEST(Orderings, BreadthFirstGoesByDistance) {
  const Array<Index> order = ordered(no_flow(random_rock(7, 5, 1, 0)), breadth_first_order);
  ASSERT_EQ(order.size(), 35U);
  EXPECT_TRUE(std::is_sorted(order.begin(), order.end(),
                             [](Index x, Index y) { return x % 7 + x / 7 < y % 7 + y / 7; }));
}
