// The distributed sparse matrix, of scalars or of dense square blocks.
//
// Each rank holds its rows with local columns, as Tpetra does: the owned columns first, then the
// ghosts in the order of their global numbers. No column stands twice in a row. A matrix from the
// host has sorted rows that all hold their diagonal; products are in no order, and a Galerkin
// product holds its diagonal. A vector is a plain array of block_size values for each owned row.
#pragma once

#include <memory>

#include "linalg/csr.hpp"
#include "linalg/halo.hpp"
#include "linalg/operator.hpp"

namespace caprock {

constexpr int kLargestBlock = 32;

struct Pattern {
  Layout rows;
  Layout columns;
  Array<Index> start;
  Array<Index> column;
  Halo halo;                   // fetches the ghost columns
  Array<Index> boundary_rows;  // those with a ghost column, rising
  // Of a square scalar matrix: runs of interior rows whose columns are each one past those of the
  // row before, as on a grid. Rising, and not all that there are.
  Array<Range> repeating_rows;
};

class Matrix final : public Operator {
 public:
  Matrix() = default;
  // Collective. The matrix takes over the arrays of `local` or `global`, which hold this rank's
  // rows. A column c past the owned ones stands for ghost_ids[c - columns.size()]; these may be in
  // any order, repeated, unused or even owned.
  Matrix(const Layout& rows, const Layout& columns, Csr local, const Array<Gid>& ghost_ids,
         int block_size = 1);
  Matrix(const Layout& rows, const Layout& columns, GlobalCsr global, int block_size = 1);
  // Other values on the same pattern, which is shared. Not collective.
  Matrix(std::shared_ptr<const Pattern> pattern, int block_size, Array<double> values);
  // A square matrix on this rank alone.
  static Matrix serial(Csr local, int block_size = 1);
  Matrix copy() const { return {pattern_, block_size_, values_.copy()}; }

  const Comm& comm() const { return pattern_->rows.comm(); }
  const Layout& row_layout() const { return pattern_->rows; }
  const Layout& column_layout() const { return pattern_->columns; }
  const Halo& halo() const { return pattern_->halo; }
  const std::shared_ptr<const Pattern>& pattern() const { return pattern_; }

  int block_size() const { return block_size_; }
  Index rows() const { return pattern_->rows.size(); }
  Index unknowns() const { return rows() * block_size_; }
  Index owned_columns() const { return pattern_->columns.size(); }
  Index local_columns() const { return owned_columns() + halo().size(); }
  Index entries() const { return pattern_->start.back(); }
  Gid global_column(Index j) const {
    return j < owned_columns() ? column_layout().first() + j : halo().wanted()[j - owned_columns()];
  }

  const Index* start() const { return pattern_->start.data(); }
  const Index* column() const { return pattern_->column.data(); }
  const double* value() const { return values_.data(); }
  double* value() { return values_.data(); }
  Size value_count() const { return values_.size(); }
  Index find(Index row, Index local_column) const;  // the entry, or -1

  // y = A x. The halo travels while the interior rows are multiplied.
  void apply(const double* x, double* y) const override;
  double apply_and_dot(const double* x, double* y) const override;

 private:
  std::shared_ptr<const Pattern> pattern_;
  int block_size_ = 1;
  Array<double> values_;
  mutable Array<double> ghost_values_;
};

// `values` has a place for each local column of `a`; this fills those of the ghosts. Collective.
template <class T>
void fill_ghosts(const Matrix& a, Array<T>& values) {
  CAPROCK_ASSERT(values.size() >= Size(a.local_columns()));
  a.halo().fetch(values.data(), values.data() + a.owned_columns());
}

// The functions below return copies. All but diagonal() and global_rows() are collective.

// The diagonal entries, or blocks, of a square matrix; zero where there is none.
Array<double> diagonal(const Matrix& a);
// The same matrix with its blocks written out as scalars.
Matrix to_scalar(const Matrix& a);
// This rank's rows with global columns.
GlobalCsr global_rows(const Matrix& a);
// The rows of `a` that `plan` wants, with global columns.
GlobalCsr fetch_rows(const Matrix& a, const Halo& plan);
// The same matrix with the same numbers on other layouts.
Matrix with_layouts(const Matrix& a, const Layout& rows, const Layout& columns);
Matrix transpose(const Matrix& a);

// Calls interior(range) on the runs of rows without ghost columns.
template <class Interior>
void for_interior_runs(const Pattern& pattern, Range range, const Interior& interior) {
  const Array<Index>& boundary = pattern.boundary_rows;
  const Index* next = std::lower_bound(boundary.begin(), boundary.end(), range.begin);
  for (Index begin = range.begin; begin < range.end;) {
    const Index end = next == boundary.end() ? range.end : std::min(*next++, range.end);
    if (begin < end) interior(Range{begin, end});
    begin = end + 1;
  }
}

}  // namespace caprock
