#include "partition/coarse_blocks.hpp"

#include "graph/components.hpp"
#include "partition/zoltan.hpp"

namespace caprock {
namespace {

constexpr const char* kBoxOptions[] = {"coarse_box_i", "coarse_box_j", "coarse_box_k"};

Array<Gid> box_labels(const Couplings& graph, const Array<Point>& position,
                      const Options& options) {
  constexpr double kUsualWidth = 5;
  const Bounds model = model_bounds(graph, position);
  Array<Gid> label(graph.rows(), 0);
  for (int d = 0; d < 3; ++d) {
    const double asked = options.real(kBoxOptions[d]);
    const double width = asked > 0 ? asked : kUsualWidth;
    // A remainder of less than half a box goes to the last whole one.
    const double boxes = std::max(1.0, std::round(model.cells(d) / width));
    for (Index i = 0; i < graph.rows(); ++i) {
      if (!graph.is_cell(i)) continue;
      const double box = std::min((position[i][d] - model.low[d] + 0.5) / width, boxes - 1);
      // Only neighbours' labels are compared, so the low bits are enough.
      label[i] = label[i] << 20 | static_cast<Gid>(std::fmod(box, 1 << 20));
    }
  }
  return label;
}

Array<Gid> zoltan_labels(const Couplings& graph, const Options& options) {
  constexpr Gid kUsualCells = 100;
  const Gid asked = options.integer("coarse_block_cells");
  const Gid parts = graph.weight.row_layout().global_size() / (asked > 0 ? asked : kUsualCells);
  Array<Gid> label(graph.rows(), 0);
  if (parts < 2) return label;
  const Array<int> part = partition_rows(graph.weight, Topology(), to_index(parts, "blocks"));
  std::copy(part.begin(), part.end(), label.begin());
  return label;
}

}  // namespace

CoarseBlocks::CoarseBlocks(const Layout& rows, Array<Gid> root)
    : members_(membership_matrix(rows, std::move(root))) {}

Array<Gid> CoarseBlocks::ids(const Matrix& a) const {
  Array<Gid> all(a.local_columns());
  for (Index i = 0; i < a.rows(); ++i) all[i] = id(i);
  fill_ghosts(a, all);
  return all;
}

Array<Gid> CoarseBlocks::best_rows(FunctionRef<double(Index)> score) const {
  const Gid first = members_.row_layout().first();
  const Array<ArgMax> best = accumulate([&](Index i) { return ArgMax{score(i), first + i}; });
  Array<Gid> rows(members_.rows());
  for (Index i = 0; i < members_.rows(); ++i) rows[i] = of(i) < 0 ? -1 : best[of(i)].id;
  return rows;
}

BlockSource block_source(const Options& options, const Topology& topology, BlockSource otherwise) {
  const std::string word = options.word("coarse_blocks");
  if (word == "labels") return BlockSource::labels;
  if (word == "boxes") return BlockSource::boxes;
  if (word == "zoltan") return BlockSource::zoltan;
  if (word == "couplings") return BlockSource::couplings;
  if (topology.find_labels("coarse_block") != nullptr) return BlockSource::labels;
  for (const char* name : kBoxOptions) {
    if (options.integer(name) > 0) return BlockSource::boxes;
  }
  return otherwise;
}

CoarseBlocks given_blocks(BlockSource source, const Couplings& graph, const Topology& topology,
                          const std::optional<Array<Point>>& position, const Options& options) {
  const Field<Gid>* given = topology.find_labels("coarse_block");
  if (source == BlockSource::labels && given == nullptr) {
    fail(CAPROCK_ERROR_TOPOLOGY, "coarse_blocks=labels needs caprock_set_coarse_blocks");
  }
  if (source == BlockSource::boxes && !position) {
    fail(CAPROCK_ERROR_TOPOLOGY,
         "boxes as coarse blocks need caprock_set_grid, caprock_set_cell_ijk or cell centroids");
  }
  Array<Gid> label = source == BlockSource::labels  ? given->values.copy()
                     : source == BlockSource::boxes ? box_labels(graph, *position, options)
                                                    : zoltan_labels(graph, options);
  label.resize(graph.weight.local_columns());
  fill_ghosts(graph.weight, label);
  Array<Gid> root = component_roots(graph.weight, [&](Index i, Index k) {
    return graph.joins_cells(k) && label[graph.neighbour(k)] == label[i];
  });
  CoarseBlocks blocks(graph.weight.row_layout(), std::move(root));
  const double least = options.real("coarse_min_cells");
  merge_tiny_blocks(graph, least > 0 ? least : std::floor(typical_cells(graph, blocks) / 10 + 0.51),
                    blocks);
  return blocks;
}

double typical_cells(const Couplings& graph, const CoarseBlocks& blocks) {
  const Array<Gid> sizes = blocks.sum([&](Index i) { return Gid{graph.is_cell(i)}; });
  std::array<double, 2> sums{};
  for (Index block = 0; block < blocks.layout().size(); ++block) {
    const auto size = static_cast<double>(sizes[block]);
    sums[0] += size * std::log(std::max(size, 1.0));
    sums[1] += size;
  }
  graph.weight.comm().reduce(sums.data(), 2, Comm::Op::sum);
  return std::exp(sums[0] / std::max(sums[1], 1.0));
}

void merge_tiny_blocks(const Couplings& graph, double least, CoarseBlocks& blocks) {
  const Matrix& w = graph.weight;
  // Each round at least doubles the smallest block that has a neighbour.
  for (double smallest = 1; smallest < least; smallest *= 2) {
    const Array<double> size = blocks.sum([](Index) { return 1.0; });
    const Array<Gid> id = blocks.ids(w);
    const Array<ArgMax> target = blocks.accumulate([&](Index i) {
      ArgMax best;
      for (Index k = graph.row(i).begin; size[blocks.of(i)] < least && k < graph.row(i).end; ++k) {
        const Gid other = id[graph.neighbour(k)];
        if (graph.joins_cells(k) && other != id[i]) best.include({w.value()[k], other});
      }
      return best;
    });
    const auto moves = [](const ArgMax& best) { return best.id >= 0; };
    if (!w.comm().any(std::any_of(target.begin(), target.end(), moves))) return;
    Array<Gid> root = component_roots(w, [&](Index i, Index k) {
      const Gid other = id[graph.neighbour(k)];
      return graph.joins_cells(k) && (other == id[i] || other == target[blocks.of(i)].id);
    });
    for (Index i = 0; i < graph.rows(); ++i) root[i] = id[i] < 0 ? -1 : root[i];
    blocks = CoarseBlocks(w.row_layout(), std::move(root));
  }
}

}  // namespace caprock
