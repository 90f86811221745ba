// Blocks from the matrix alone, by pairing cells, then pairs, and so on (Notay, ETNA 37, 2010). Two
// groups are as close as w / d_1 + w / d_2, where w sums the couplings between them and d all those
// of a group's cells. Groups grow within a rank; a cell left alone then joins one across the cut.
#include <cfloat>
#include <numeric>

#include "partition/coarse_blocks.hpp"

namespace caprock {
namespace {

struct Graph {
  Index nodes;
  const Index* start;
  const Index* column;
  const double* weight;
};

struct Node {
  double degree = 0;   // d; 0 for a node that never pairs
  double foreign = 0;  // the part of d that goes to other ranks
};

// Writes the group of each node, and returns the number of groups. A node whose closeness to all
// neighbours is below `least_closeness` stays alone: a lens in shale needs a coarse unknown of its
// own.
Index pair_up(const Graph& graph, const Array<Node>& node, double least_closeness,
              Array<Index>& group) {
  // A free neighbour is taken if it is this close, compared with the closest.
  constexpr double kCloseEnough = 0.7;
  constexpr double kTie = 1.001;  // so that rounding does not decide between equal neighbours
  Array<double> scale(graph.nodes);
  for (Index i = 0; i < graph.nodes; ++i) {
    scale[i] = node[i].degree > 0 ? 1 / node[i].degree : 0;
  }
  group = Array<Index>(graph.nodes, -1);
  Index groups = 0;
  Array<double> group_degree(graph.nodes);
  for (Index i = 0; i < graph.nodes; ++i) {
    if (group[i] >= 0) continue;
    ArgMax closest{0, -1};
    ArgMax free{0, -1};
    for (Index k = graph.start[i]; k < graph.start[i + 1]; ++k) {
      const Index j = graph.column[k];
      if (j >= graph.nodes || j == i) continue;
      // A neighbour that is taken counts with its whole group.
      const double theirs = group[j] < 0 ? scale[j] : 1 / group_degree[group[j]];
      const double closeness = scale[j] > 0 ? graph.weight[k] * (scale[i] + theirs) : 0;
      if (closeness > kTie * closest.score) closest = {closeness, j};
      if (group[j] < 0 && closeness > kTie * free.score) free = {closeness, j};
    }
    const double least = std::max(least_closeness, 0.2 * node[i].foreign * scale[i]);
    if (free.score > least && free.score >= kCloseEnough * closest.score) {
      group_degree[groups] = node[i].degree + node[free.id].degree;
      group[i] = group[free.id] = groups++;
    } else if (closest.score > least) {
      group[i] = group[closest.id];
      group_degree[group[i]] += node[i].degree;
    } else {
      group_degree[groups] = std::max(node[i].degree, DBL_MIN);
      group[i] = groups++;
    }
  }
  return groups;
}

// The graph of the groups, with the couplings between two of them summed.
Csr contract(const Graph& graph, const Array<Index>& group, Index groups) {
  Array<Index> first(groups, -1);
  Array<Index> next(graph.nodes);
  for (Index i = graph.nodes; i-- > 0;) next[i] = std::exchange(first[group[i]], i);
  return build_rows(groups, graph.start[graph.nodes], [&](Range range, RowWriter& out) {
    Array<double> sums(groups, 0.0);
    Array<Index> listed_for(groups, -1);
    for (Index g = range.begin; g < range.end; ++g) {
      const Index begin = out.size;
      for (Index i = first[g]; i >= 0; i = next[i]) {
        const Range row{graph.start[i], graph.start[i + 1]};
        out.ensure(row.size());
        Index* listed = out.column();
        Index size = out.size;
        for (Index k = row.begin; k < row.end; ++k) {
          if (graph.column[k] >= graph.nodes) continue;
          // Whether a neighbour is new cannot be predicted, so this takes no branch.
          const Index other = group[graph.column[k]];
          sums[other] += graph.weight[k];
          const bool is_new = std::exchange(listed_for[other], g) != g;
          listed[size] = other;
          size += static_cast<Index>(is_new);
        }
        out.size = size;
      }
      for (Index k = begin; k < out.size; ++k)
        out.value()[k] = std::exchange(sums[out.column()[k]], 0);
      out.end_row(g);
    }
  });
}

}  // namespace

CoarseBlocks paired_blocks(const Couplings& graph, double cells, bool keep_fixed_rows) {
  const Matrix& w = graph.weight;
  const Index n = w.rows();
  Array<Node> node(n, Node{});
  parallel_for(n, [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      for (Index k = w.start()[i]; k < w.start()[i + 1]; ++k) {
        node[i].degree += w.value()[k];
        if (w.column()[k] >= n && graph.joins_cells(k)) node[i].foreign += w.value()[k];
      }
    }
  });
  Array<Index> block(n);
  std::iota(block.begin(), block.end(), 0);
  Graph current{n, w.start(), w.column(), w.value()};
  Csr contracted;
  constexpr double kGrowth = 2.3;  // of a group in one pass, since leftover nodes join pairs
  const auto passes = static_cast<int>(std::lround(std::log(cells) / std::log(kGrowth)));
  for (int pass = 0; pass < passes; ++pass) {
    Array<Index> group;
    // Large groups are less close even in uniform rock, since their sides grow slower than they do.
    const double least_closeness = std::min(0.05, 0.25 / std::pow(kGrowth, pass));
    const Index groups = pair_up(current, node, least_closeness, group);
    for (Index& b : block) b = group[b];
    if (pass + 1 == passes) break;
    contracted = contract(current, group, groups);
    Array<Node> joined(groups, Node{});
    for (Index i = 0; i < current.nodes; ++i) {
      joined[group[i]].degree += node[i].degree;
      joined[group[i]].foreign += node[i].foreign;
    }
    node = std::move(joined);
    current = {groups, contracted.start.data(), contracted.column.data(), contracted.value.data()};
  }
  Array<Gid> root(n);
  Array<Index> first_row(current.nodes, -1);
  for (Index i = 0; i < n; ++i) {
    if (first_row[block[i]] < 0) first_row[block[i]] = i;
    const bool left_out = !keep_fixed_rows && graph.role[i] == Role::fixed;
    root[i] = left_out ? -1 : w.row_layout().first() + first_row[block[i]];
  }
  CoarseBlocks blocks(w.row_layout(), std::move(root));
  merge_tiny_blocks(graph, std::min(cells, 2.0), blocks);
  return blocks;
}

CoarseBlocks split_blocks(const Couplings& graph, const CoarseBlocks& blocks, double cells) {
  const Array<Gid> block = blocks.ids(graph.weight);
  Couplings within(graph.weight.copy());
  within.role = graph.role.copy();
  for (Index i = 0; i < graph.rows(); ++i) {
    for (Index k = graph.row(i).begin; k < graph.row(i).end; ++k) {
      if (block[graph.neighbour(k)] != block[i]) within.weight.value()[k] = 0;
    }
  }
  return paired_blocks(within, cells, true);
}

}  // namespace caprock
