// The coarse blocks of the multiscale methods: connected sets of cells, which may span ranks. A
// well or a fixed row is a block of its own. Every function is collective.
#pragma once

#include "base/options.hpp"
#include "partition/coarse_blocks_graph.hpp"

namespace caprock {

// The highest score so far, and the id that has it. Equal scores go to the lower id, whatever the
// ranks.
struct ArgMax {
  double score = -HUGE_VAL;
  Gid id = -1;

  void include(const ArgMax& other) {
    if (other.score > score || (other.score == score && other.id < id)) *this = other;
  }
};

class CoarseBlocks {
 public:
  // `root` is as for membership_matrix(): a chosen row of each row's block, or -1.
  CoarseBlocks(const Layout& rows, Array<Gid> root);

  // Rows by blocks, with a 1 where the row lies in the block.
  const Matrix& members() const { return members_; }
  const Layout& layout() const { return members_.column_layout(); }
  // The block of an owned row, as a local column of members(), or -1.
  Index of(Index row) const {
    const Index k = members_.start()[row];
    return k < members_.start()[row + 1] ? members_.column()[k] : -1;
  }
  // The global block of an owned row, or -1.
  Gid id(Index row) const { return of(row) < 0 ? -1 : members_.global_column(of(row)); }
  // The global block of each local column of `a`, or -1.
  Array<Gid> ids(const Matrix& a) const;

  // For each local column of members(): merge(total, value(row)) over the block's rows on all
  // ranks, starting from T{}.
  template <class Value, class Merge>
  auto reduce(const Value& value, const Merge& merge) const {
    using T = decltype(value(0));
    Array<T> totals(members_.local_columns(), T{});
    for (Index i = 0; i < members_.rows(); ++i) {
      if (const Index block = of(i); block >= 0) merge(totals[block], value(i));
    }
    members_.halo().send_back(totals.data() + layout().size(), totals.data(), 1, merge);
    fill_ghosts(members_, totals);
    return totals;
  }
  template <class Value>
  auto sum(const Value& value) const {
    return reduce(value, [](auto& total, const auto& part) { total += part; });
  }
  // Reduces with total.include(value), as ArgMax and Bounds have it.
  template <class Value>
  auto accumulate(const Value& value) const {
    return reduce(value, [](auto& total, const auto& part) { total.include(part); });
  }
  // For each owned row, the global row with the highest score in its block, or -1.
  Array<Gid> best_rows(FunctionRef<double(Index)> score) const;

 private:
  Matrix members_;
};

enum class BlockSource { labels, boxes, zoltan, couplings };

// The option coarse_blocks. Under `auto` the host's labels or box sizes decide, or else
// `otherwise`.
BlockSource block_source(const Options& options, const Topology& topology, BlockSource otherwise);

// Blocks from labels, boxes or Zoltan2: split where they are disconnected, and merged where tiny.
CoarseBlocks given_blocks(BlockSource source, const Couplings& graph, const Topology& topology,
                          const std::optional<Array<Point>>& position, const Options& options);

// Blocks of about `cells` cells, by repeated pairing of the most strongly joined ones. A fixed row
// is a block of its own if `keep_fixed_rows`, and otherwise in none.
CoarseBlocks paired_blocks(const Couplings& graph, double cells, bool keep_fixed_rows);

// The same within each of the given `blocks`, which splits them along their weak couplings.
CoarseBlocks split_blocks(const Couplings& graph, const CoarseBlocks& blocks, double cells);

// The size of the block in which a typical cell lies: the geometric mean over the cells.
double typical_cells(const Couplings& graph, const CoarseBlocks& blocks);

// Joins each block of fewer than `least` cells to the neighbour that it is most strongly tied to.
void merge_tiny_blocks(const Couplings& graph, double least, CoarseBlocks& blocks);

}  // namespace caprock
