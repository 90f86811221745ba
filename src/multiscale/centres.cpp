#include "multiscale/centres.hpp"

namespace caprock {
namespace {

Array<Bounds> block_bounds(const CoarseBlocks& blocks, const Array<Point>& position) {
  return blocks.accumulate([&](Index i) { return Bounds{position[i], position[i]}; });
}

Array<double> nearness_to_middle(const Couplings& graph, const CoarseBlocks& blocks,
                                 const Array<Point>& position, bool outward) {
  const Bounds model = model_bounds(graph, position);
  const Array<Bounds> bounds = block_bounds(blocks, position);
  Array<double> score(graph.rows(), 0.0);
  for (Index i = 0; i < graph.rows(); ++i) {
    const Bounds& own = bounds[blocks.of(i)];
    for (int d = 0; d < 3 && graph.is_cell(i); ++d) {
      const bool first = own.low[d] < model.low[d] + 0.5;
      const bool last = own.high[d] > model.high[d] - 0.5;
      const double target = !outward || first == last ? own.middle(d)
                            : first                   ? own.low[d]
                                                      : own.high[d];
      // The shift settles ties by place, and not by the order of the rows.
      const double offset = position[i][d] - target - 1e-3 * (d + 1);
      score[i] -= offset * offset;
    }
  }
  return score;
}

// Steps from the nearest other block, averaged so that a ridge peaks in its middle. All in whole
// numbers, which sum alike in any order.
Array<double> depth_in_block(const Couplings& graph, const CoarseBlocks& blocks) {
  const Array<Gid> block = blocks.ids(graph.weight);
  Array<Index> steps(block.size(), kFar);
  for (Index i = 0; i < graph.rows(); ++i) {
    for (Index k = graph.row(i).begin; k < graph.row(i).end; ++k) {
      if (graph.joins_cells(k) && block[graph.neighbour(k)] != block[i]) steps[i] = 0;
    }
  }
  count_steps(graph, block, steps);
  Array<double> depth(block.size());
  Index deepest = 0;
  for (Size i = 0; i < block.size(); ++i) {
    depth[i] = steps[i] < kFar ? std::ldexp(steps[i], 20) : 0;
    if (steps[i] < kFar) deepest = std::max(deepest, steps[i]);
  }
  Array<double> next(block.size());
  for (Index round = std::min(2 * graph.weight.comm().max(deepest), 40); round > 0; --round) {
    for (Index i = 0; i < graph.rows(); ++i) {
      double sum = depth[i];
      double count = 1;
      for (Index k = graph.row(i).begin; k < graph.row(i).end; ++k) {
        if (!graph.joins_cells(k)) continue;
        sum += block[graph.neighbour(k)] == block[i] ? depth[graph.neighbour(k)] : 0;
        ++count;
      }
      next[i] = std::floor(sum / count);
    }
    depth.swap(next);
    fill_ghosts(graph.weight, depth);
  }
  return depth;
}

}  // namespace

void count_steps(const Couplings& graph, const Array<Gid>& block, Array<Index>& steps) {
  const auto inside = [&](Index i, Index k) {
    return graph.joins_cells(k) && block[graph.neighbour(k)] == block[i];
  };
  // Sweeps forwards and backwards settle a compact block in two or three rounds.
  for (bool changed = true; changed;) {
    fill_ghosts(graph.weight, steps);
    changed = false;
    for (Gid n = -Gid{graph.rows()}; n < graph.rows(); ++n) {
      const auto i = static_cast<Index>(n < 0 ? -n - 1 : n);
      for (Index k = graph.row(i).begin; k < graph.row(i).end; ++k) {
        if (steps[graph.neighbour(k)] + 1 >= steps[i] || !inside(i, k)) continue;
        steps[i] = steps[graph.neighbour(k)] + 1;
        changed = true;
      }
    }
    changed = graph.weight.comm().any(changed);
  }
}

Array<char> choose_centres(const Couplings& graph, const CoarseBlocks& blocks,
                           const Topology& topology, const std::optional<Array<Point>>& position,
                           bool outward) {
  return mark_centres(graph, blocks, topology,
                      position ? nearness_to_middle(graph, blocks, *position, outward)
                               : depth_in_block(graph, blocks));
}

Array<char> mark_centres(const Couplings& graph, const CoarseBlocks& blocks,
                         const Topology& topology, const Array<double>& score) {
  const Field<Gid>* marked = topology.find_labels("block_centre");
  const Field<Gid>* dual = topology.find_labels("dual_class");
  const Array<Gid> centre = blocks.best_rows([&](Index i) {
    const bool chosen =
        marked != nullptr ? *(*marked)[i] == 1 : dual != nullptr && *(*dual)[i] == 0;
    return chosen ? HUGE_VAL : score[i];
  });
  Array<char> is_centre(graph.weight.local_columns());
  for (Index i = 0; i < graph.rows(); ++i) {
    is_centre[i] = static_cast<char>(centre[i] == graph.weight.global_column(i));
  }
  fill_ghosts(graph.weight, is_centre);
  return is_centre;
}

Array<BlockShape> block_shapes(const CoarseBlocks& blocks, const Array<Point>& position,
                               const Array<char>& is_centre) {
  const Array<Bounds> bounds = block_bounds(blocks, position);
  const Array<Bounds> centres = blocks.accumulate([&](Index i) {
    return is_centre[i] != 0 ? Bounds{position[i], position[i]} : Bounds{};
  });
  Array<BlockShape> shapes(bounds.size());
  for (Size block = 0; block < bounds.size(); ++block) {
    shapes[block] = {bounds[block], centres[block].low};
  }
  return shapes;
}

Sides sides_of(const Point& cell, const Point& centre) {
  constexpr double kLevel = 1e-4;  // of a cell: centroids carry rounding
  Sides sides{};
  for (int d = 0; d < 3; ++d) {
    const double offset = cell[d] - centre[d];
    sides[d] = static_cast<signed char>(offset > kLevel ? 1 : offset < -kLevel ? -1 : 0);
  }
  return sides;
}

Sides direction(const Bounds& from, const Bounds& to) {
  Point apart{};  // 1 for boxes that follow each other
  double most = 0;
  for (int d = 0; d < 3; ++d) {
    apart[d] = 2 * (to.middle(d) - from.middle(d)) / (to.cells(d) + from.cells(d));
    most = std::max(most, std::abs(apart[d]));
  }
  Sides sides{};
  for (int d = 0; d < 3; ++d) {
    if (std::abs(apart[d]) > 0.61 * most)
      sides[d] = static_cast<signed char>(apart[d] > 0 ? 1 : -1);
  }
  return sides;
}

}  // namespace caprock
