// The planar and logical schemes of Moyner (2012), 5.3, as one: three planes pass through each
// block's centre, and a cell's class is the number of them that miss it.
#include "multiscale/dual_grid.hpp"

#include <bitset>
#include <numeric>

#include "graph/components.hpp"
#include "multiscale/centres.hpp"

namespace caprock {
namespace {

// A bit for each axis along which a cell lies off its block's plane. kAnyWay joins all others.
using Axes = unsigned char;
constexpr Axes kAnyWay = 0;

Array<BlockShape> shapes_of_ghosts(const Halo& halo, const CoarseBlocks& blocks,
                                   const Array<BlockShape>& shape) {
  Array<BlockShape> sent;
  for (const Index i : halo.sent_rows()) sent.push_back(shape[blocks.of(i)]);
  Array<Index> start(sent.size() + 1);
  std::iota(start.begin(), start.end(), 0);
  return halo.fetch_lists(start, sent.data()).items;
}

// Where a plane passes between two neighbours, the nearer one is put on it. That keeps the dual
// cells closed on a distorted grid, across a fault, and where two blocks' planes do not meet.
Array<Axes> axes_off_planes(const Couplings& graph, const CoarseBlocks& blocks,
                            const Array<char>& is_centre, const Array<Point>& position) {
  const Array<BlockShape> shape = block_shapes(blocks, position, is_centre);
  const Array<BlockShape> ghost_shape = shapes_of_ghosts(graph.weight.halo(), blocks, shape);
  const Array<Gid> block = blocks.ids(graph.weight);
  Array<Axes> axes(block.size(), kAnyWay);
  parallel_for(graph.rows(), [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      const BlockShape& own = shape[blocks.of(i)];
      Sides sides = sides_of(position[i], own.centre);
      for (Index k = graph.row(i).begin; k < graph.row(i).end; ++k) {
        if (!graph.joins_cells(k)) continue;
        const Index j = graph.neighbour(k);
        const BlockShape& other =
            j < graph.rows() ? shape[blocks.of(j)] : ghost_shape[j - graph.rows()];
        const Sides theirs = sides_of(position[j], other.centre);
        const Sides across = block[j] == block[i] ? Sides{} : direction(own.bounds, other.bounds);
        for (int d = 0; d < 3; ++d) {
          if (across[d] != 0 || sides[d] * theirs[d] >= 0) continue;
          const double nearer =
              std::abs(position[j][d] - other.centre[d]) - std::abs(position[i][d] - own.centre[d]);
          if (nearer > 0 || (nearer == 0 && sides[d] > 0)) sides[d] = 0;
        }
      }
      for (int d = 0; d < 3; ++d) axes[i] |= static_cast<Axes>(sides[d] != 0) << d;
    }
  });
  return axes;
}

// Finds the pieces of one class. One that touches no earlier class would be singular (7.6.3), so
// its cells move to the next.
void find_pieces(const Couplings& graph, int wanted, Array<Axes>& axes, DualGrid& dual) {
  const Matrix& w = graph.weight;
  Array<signed char>& cell_class = dual.cell_class;
  fill_ghosts(w, cell_class);
  fill_ghosts(w, axes);
  Array<Gid> root = component_roots(w, [&](Index i, Index k) {
    const Index j = graph.neighbour(k);
    return cell_class[i] == wanted && cell_class[j] == wanted && graph.joins_cells(k) &&
           (axes[i] == axes[j] || axes[i] == kAnyWay || axes[j] == kAnyWay);
  });
  for (Index i = 0; i < graph.rows(); ++i) root[i] = cell_class[i] == wanted ? root[i] : -1;
  const CoarseBlocks pieces(w.row_layout(), root.copy());
  const Array<Gid> size = pieces.sum([](Index) { return Gid{1}; });
  const Array<Gid> anchors = pieces.sum([&](Index i) {
    Gid count = 0;
    for (Index k = graph.row(i).begin; k < graph.row(i).end; ++k) {
      count += static_cast<Gid>(w.value()[k] > 0 && cell_class[graph.neighbour(k)] < wanted);
    }
    return count;
  });
  Gid largest = 0;
  for (Index i = 0; i < graph.rows(); ++i) {
    if (root[i] < 0) continue;
    if (anchors[pieces.of(i)] > 0 || wanted == DualGrid::kLastClass) {
      dual.piece[i] = root[i];
      largest = std::max(largest, size[pieces.of(i)]);
    } else {
      ++cell_class[i];
      axes[i] = kAnyWay;
    }
  }
  dual.largest_piece[wanted] = w.comm().max(largest);
}

}  // namespace

DualGrid make_dual_grid(const Couplings& graph, const CoarseBlocks& blocks,
                        const Array<char>& is_centre, const Topology& topology,
                        const std::optional<Array<Point>>& position, bool coupled) {
  const Size columns = graph.weight.local_columns();
  const Field<Gid>* given = topology.find_labels("dual_class");
  Array<Axes> axes = given != nullptr ? Array<Axes>(columns, kAnyWay)
                                      : axes_off_planes(graph, blocks, is_centre, position.value());
  DualGrid dual{Array<signed char>(columns, 0), Array<Gid>(columns, -1)};
  int innermost = 0;
  for (Index i = 0; i < graph.rows(); ++i) {
    if (is_centre[i] != 0) continue;
    const Gid found = given != nullptr ? *(*given)[i] : Gid(std::bitset<3>(axes[i]).count());
    dual.cell_class[i] = static_cast<signed char>(std::clamp<Gid>(found, 1, DualGrid::kLastClass));
    innermost = std::max<int>(innermost, dual.cell_class[i]);
  }
  innermost = graph.weight.comm().max(innermost);
  for (Index i = 0; i < graph.rows() && coupled; ++i) {
    if (dual.cell_class[i] == 0 || dual.cell_class[i] == innermost) continue;
    dual.cell_class[i] = 1;
    axes[i] = kAnyWay;
  }
  for (int c = 1; c <= DualGrid::kLastClass; ++c) find_pieces(graph, c, axes, dual);
  fill_ghosts(graph.weight, dual.piece);
  return dual;
}

}  // namespace caprock
