// Moves the host's rows, however they are split, into the boxes of the finest level and back.
#pragma once

#include "linalg/triplets.hpp"
#include "structured/stencil.hpp"

namespace caprock::structured {

// Cells that the host does not have, and rows that couple to nothing, are empty rows of the
// stencil. Unlike an identity row, an empty one does not act as a Dirichlet condition on the coarse
// levels.
class Embedding {
 public:
  // Axis n of the boxes is the host's axes[n]. Collective, as is all that follows.
  Embedding(const Problem& problem, CellGrid grid, const Triple& axes);

  std::unique_ptr<StencilArrays> empty_stencil() const;
  bool irregular() const { return grid_.irregular; }
  Index extra_rows() const { return extra_rows_; }

  // Writes scale * A to the stencil, and returns the remainder, in the numbers of `layout`.
  Array<Triplet> fill(StencilArrays& stencil, const Layout* layout, double scale);
  // Of the last fill: the size of the rows' sums, as a share of their diagonals.
  double row_sum_ratio() const { return row_sum_ratio_; }
  // Copy r to the box, and scale * x back. Isolated rows, which have a diagonal alone, are solved
  // here.
  void load(const double* r, double* b) const;
  void store(const double* x, double scale, double* z) const;

 private:
  static constexpr Index kElsewhere = -1;
  struct Run {
    Index row, count, slot, step;
  };
  using Targets = std::array<double*, kOffsets>;  // by the host's offset; null if it is not stored
  Halo place_rows();
  void refuse_shared_cells() const;
  void find_runs();
  template <class Body>
  void for_own_rows(const Body& body) const;  // body(thread's part, row, slot)
  template <class Body>
  void for_own_runs(const Body& body) const;
  void copy_run(const Run& run, const Targets& to, double scale, double* sums) const;
  void find_isolated_rows();
  Array<Gid> column_ids(const Layout& layout) const;

  const Matrix& a_;
  bool symmetric_;
  std::array<int, kOffsets> permuted_offset_;  // the boxes' offset for each of the host's
  CellGrid grid_;                              // in the boxes' axes, except for entry_offsets
  Box box_;
  Index extra_rows_ = 0;
  double row_sum_ratio_ = 0;
  Array<Index> slot_;          // of each row; kept only if there is a remainder
  Halo moves_;                 // of the rows whose slot is on another rank
  Array<Index> arrived_slot_;  // of each row that moves_ fetches
  mutable Array<double> incoming_;
  // The rows that stay, as the host's lines in the order of the box, so that both stay in cache.
  Array<Run> runs_;

  struct IsolatedRow {
    Index row;
    double inverse, solution;
  };
  Array<char> isolated_;  // for each local column
  mutable Array<IsolatedRow> isolated_rows_;
};

}  // namespace caprock::structured
