// Products of distributed scalar matrices.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

// The rows of `b` for all local columns of `a`: its own, then those of a's ghosts. Columns are b's
// local ones, followed by any new ghosts that the fetched rows bring.
class ExtendedRows {
 public:
  ExtendedRows(const Matrix& b, const Halo& plan);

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
  Index owned_;
  Index owned_columns_;
  const Index* start_;
  const Index* column_;
  const double* value_;
  Csr fetched_;
  Array<Gid> ghost_ids_;
};

// Sums weighted rows into the row that a RowWriter is writing.
class RowSum {
 public:
  explicit RowSum(Index columns) : sums_(columns, 0.0), present_(columns, 0) {}

  void add(double weight, ExtendedRows::Row row, RowWriter& out) {
    out.ensure(row.length);
    Index* column = out.column();
    double* sum = sums_.data();
    std::uint16_t* present = present_.data();
    Size size = out.size;
    for (Index n = 0; n < row.length; ++n) {
      // Whether a column is new cannot be predicted, so this takes no branch.
      const Index j = row.column[n];
      column[size] = j;
      size += 1 - std::exchange(present[j], 1);
      sum[j] += weight * row.value[n];
    }
    out.size = static_cast<Index>(size);
  }

  // Writes the values of the row that began at entry `first`.
  void finish(Index first, RowWriter& out) {
    const Index* column = out.column();
    double* value = out.value();
    for (Index k = first, end = out.size; k < end; ++k) {
      value[k] = std::exchange(sums_[column[k]], 0);
      present_[column[k]] = 0;
    }
  }

 private:
  Array<double> sums_;
  Array<std::uint16_t> present_;  // not char, which could alias every other array
};

Matrix multiply(const Matrix& a, const Matrix& b);

// R A P. Each row starts with its diagonal.
Matrix galerkin_product(const Matrix& r, const Matrix& a, const Matrix& p);

}  // namespace caprock
