// With positions, the planar and logical schemes of Moyner (2012), 5.3, as one: three planes pass
// through each block's centre, and a cell's class is the number of them that miss it.
//
// Without, the dual grid is a triangulation of the blocks. Supports grow along the couplings, as
// for MsRSB, and a cell's class is the number of them in which it lies: one around a node, two
// along an edge, three within a triangle.
#include "multiscale/dual_grid.hpp"

#include <bitset>
#include <numeric>

#include "graph/components.hpp"
#include "linalg/vector_ops.hpp"
#include "multiscale/centres.hpp"
#include "multiscale/supports.hpp"
#include "partition/groups.hpp"

namespace caprock {
namespace {

// Neighbours of one class lie in one piece if they have the same key, or if either has kJoinsAll.
using Key = std::uint32_t;
constexpr Key kJoinsAll = 0;

// For the owned rows, with room for the ghosts.
struct Classes {
  explicit Classes(const Couplings& graph)
      : of(graph.weight.local_columns(), 0), key(of.size(), kJoinsAll) {}
  Array<signed char> of;
  Array<Key> key;
};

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
// The key has a bit for each plane that misses the cell.
Classes classes_by_planes(const Couplings& graph, const CoarseBlocks& blocks,
                          const Array<char>& is_centre, const Array<Point>& position) {
  const Array<BlockShape> shape = block_shapes(blocks, position, is_centre);
  const Array<BlockShape> ghost_shape = shapes_of_ghosts(graph.weight.halo(), blocks, shape);
  const Array<Gid> block = blocks.ids(graph.weight);
  Classes classes(graph);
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
      for (int d = 0; d < 3; ++d) classes.key[i] |= static_cast<Key>(sides[d] != 0) << d;
      classes.of[i] = static_cast<signed char>(std::bitset<3>(classes.key[i]).count());
    }
  });
  return classes;
}

// The key is a hash of the cell's supports, in any order.
Classes classes_by_supports(const Couplings& graph, const Matrix& p) {
  constexpr double kFringe = 0.1;  // beside the cell's largest value
  Classes classes(graph);
  for (Index i = 0; i < graph.rows(); ++i) {
    const double largest = local_max_abs(p.start()[i + 1] - p.start()[i], p.value() + p.start()[i]);
    for (Index k = p.start()[i]; k < p.start()[i + 1]; ++k) {
      if (p.value()[k] < kFringe * largest) continue;
      classes.key[i] += static_cast<Key>(0x1p32 * edge_noise(p.global_column(p.column()[k]), -1));
      ++classes.of[i];
    }
  }
  return classes;
}

Classes given_classes(const Couplings& graph, const Field<Gid>& given) {
  Classes classes(graph);
  for (Index i = 0; i < graph.rows(); ++i) {
    classes.of[i] = static_cast<signed char>(std::clamp<Gid>(*given[i], 0, DualGrid::kLastClass));
  }
  return classes;
}

// Finds the pieces of one class. One that touches no earlier class would be singular (7.6.3), so
// its cells move to the next, or in the last class are free to join the pieces around them.
// Returns whether there was such a piece.
bool find_pieces(const Couplings& graph, int wanted, Array<Key>& key, DualGrid& dual) {
  const Matrix& w = graph.weight;
  Array<signed char>& cell_class = dual.cell_class;
  fill_ghosts(w, cell_class);
  fill_ghosts(w, key);
  Array<Gid> root = component_roots(w, [&](Index i, Index k) {
    const Index j = graph.neighbour(k);
    return cell_class[i] == wanted && cell_class[j] == wanted && graph.joins_cells(k) &&
           (key[i] == key[j] || key[i] == kJoinsAll || key[j] == kJoinsAll);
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
  bool floating = false;
  for (Index i = 0; i < graph.rows(); ++i) {
    if (root[i] < 0) continue;
    if (anchors[pieces.of(i)] == 0) {
      floating = true;
      key[i] = kJoinsAll;
      if (wanted < DualGrid::kLastClass) ++cell_class[i];
    }
    if (cell_class[i] != wanted) continue;
    dual.piece[i] = root[i];
    largest = std::max(largest, size[pieces.of(i)]);
  }
  dual.largest_piece[wanted] = w.comm().max(largest);
  return w.comm().any(floating);
}

DualGrid dual_grid_of(const Couplings& graph, Classes classes, const Array<char>& is_centre,
                      bool coupled) {
  DualGrid dual{std::move(classes.of), Array<Gid>(classes.key.size(), -1)};
  Array<signed char>& cell_class = dual.cell_class;
  int innermost = 0;
  for (Index i = 0; i < graph.rows(); ++i) {
    cell_class[i] =
        static_cast<signed char>(is_centre[i] != 0 ? 0 : std::max<int>(cell_class[i], 1));
    innermost = std::max<int>(innermost, cell_class[i]);
  }
  innermost = graph.weight.comm().max(innermost);
  for (Index i = 0; i < graph.rows() && coupled; ++i) {
    if (cell_class[i] == 0 || cell_class[i] == innermost) continue;
    cell_class[i] = 1;
    classes.key[i] = kJoinsAll;
  }
  for (int c = 1; c <= DualGrid::kLastClass; ++c) {
    const bool floating = find_pieces(graph, c, classes.key, dual);
    if (floating && c == DualGrid::kLastClass) find_pieces(graph, c, classes.key, dual);
  }
  fill_ghosts(graph.weight, dual.piece);
  return dual;
}

}  // namespace

DualGrid make_dual_grid(const Couplings& graph, const CoarseBlocks& blocks,
                        const Topology& topology, const std::optional<Array<Point>>& position,
                        const Options& options) {
  const Field<Gid>* given = topology.find_labels("dual_class");
  const bool coupled = options.is("msfv_form", "coupled");
  if (given == nullptr && !position) {
    const int layers = static_cast<int>(std::cbrt(typical_cells(graph, blocks))) + 1;
    const Matrix p = grown_supports(graph, blocks, {layers, DualGrid::kLastClass});
    return dual_grid_of(graph, classes_by_supports(graph, p),
                        mark_centres(graph, blocks, topology, own_values(p, blocks)), coupled);
  }
  const Array<char> is_centre =
      choose_centres(graph, blocks, topology, position, options.is("coarse_centres", "outward"));
  return dual_grid_of(graph,
                      given != nullptr ? given_classes(graph, *given)
                                       : classes_by_planes(graph, blocks, is_centre, *position),
                      is_centre, coupled);
}

}  // namespace caprock
