// Products of distributed scalar matrices. Whatever takes a Matrix is collective.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

// These rows of a scalar matrix, in this order, with global columns.
GlobalCsr fetch_in_order(const Matrix& b, const Array<Gid>& wanted);

// The rows of `b` for all local columns of a matrix to its left: b's own, then fetched ones.
// Columns are b's local ones, followed by any new ghosts that the fetched rows bring. It points
// into `b`, which must outlive it.
class ExtendedRows {
 public:
  ExtendedRows(const Matrix& b, const Halo& plan);          // the halo of the matrix to the left
  ExtendedRows(const Matrix& b, const Array<Gid>& wanted);  // distinct, in any order

  struct Row {
    const Index* column;
    const double* value;
    Index length;
  };
  Row operator[](Index i) const {
    if (i < owned_) return {column_ + start_[i], value_ + start_[i], start_[i + 1] - start_[i]};
    const Index* start = fetched_.start.data() + (i - owned_);
    return {fetched_.column.data() + *start, fetched_.value.data() + *start, start[1] - *start};
  }
  Index columns() const { return owned_columns_ + static_cast<Index>(ghost_ids_.size()); }
  const Array<Gid>& ghost_ids() const { return ghost_ids_; }  // of the columns past the owned

 private:
  friend class RowCombiner;
  ExtendedRows(const Matrix& b, GlobalCsr remote);

  Index owned_;
  Index owned_columns_;
  const Index* start_;
  const Index* column_;
  const double* value_;
  Csr fetched_;
  Array<Gid> ghost_ids_;
};

// One thread's sparse accumulator (Gilbert, Moler and Schreiber 1992): a sparse row times a matrix.
class RowCombiner {
 public:
  explicit RowCombiner(const ExtendedRows& rows);  // `rows` must outlive it

  // The sum of weights.value[k] * rows[weights.column[k]], in no order but that it starts with
  // column `first` if one is given. It lasts until the next call.
  ExtendedRows::Row combine(ExtendedRows::Row weights, Index first = -1);
  // The same sum as a dense row, which stays this object's. The caller must know its nonzero
  // columns, and set them back to 0.
  double* accumulate(ExtendedRows::Row weights);

 private:
  template <bool kList>
  Size add_terms(ExtendedRows::Row weights, Size distinct);

  const ExtendedRows& rows_;
  Array<Index> column_;
  Array<double> value_;
  Array<double> sums_;
  Array<std::uint16_t> absent_;  // not char, which could alias every other array
};

Matrix multiply(const Matrix& a, const Matrix& b);

// R A P. Each row starts with its diagonal.
Matrix galerkin_product(const Matrix& r, const Matrix& a, const Matrix& p);
// The same, faster, given the pattern of an earlier product of matrices with these patterns.
Matrix galerkin_values(const Matrix& r, const Matrix& a, const Matrix& p,
                       const std::shared_ptr<const Pattern>& known);

}  // namespace caprock
