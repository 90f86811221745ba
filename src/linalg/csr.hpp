// Compressed rows on one rank, and a way to build them in parallel without knowing their lengths.
#pragma once

#include "base/array.hpp"
#include "base/parallel.hpp"

namespace caprock {

template <class Column, class Real = double>
struct CompressedRows {
  Array<Index> start = Array<Index>(1, 0);
  Array<Column> column;
  Array<Real> value;  // block_size^2 for each entry, row by row

  Index rows() const { return static_cast<Index>(start.size()) - 1; }
  Index entries() const { return start.back(); }
  // Scalar rows, appended one entry at a time; build_rows is the fast way.
  void add(Column j, Real a) {
    column.push_back(j);
    value.push_back(a);
  }
  void end_row() { start.push_back(static_cast<Index>(column.size())); }
};

using Csr = CompressedRows<Index>;
using GlobalCsr = CompressedRows<Gid>;

// Where one thread appends the scalar rows of its range, in order.
class RowWriter {
 public:
  // Makes room for `extra` more entries. It may move column() and value().
  void ensure(Size extra) {
    if (size + extra > column_.size()) grow(extra);
  }
  Index* column() { return column_.data(); }
  double* value() { return value_.data(); }
  void add(Index j, double a) {
    column_[size] = j;
    value_[size++] = a;
  }
  void end_row(Index row) { start_[row + 1] = size; }

  Index size = 0;  // entries written so far

 private:
  friend Csr build_rows(Index, double, FunctionRef<void(Range, RowWriter&)>, Index);
  void grow(Size extra);

  Index* start_ = nullptr;
  Array<Index> column_;
  Array<double> value_;
};

// Calls write(range, writer) on each part of the rows and joins the results. `expected_entries` may
// be a generous guess, since pages that are never written take no memory. `grain` is the fewest
// rows that are worth a thread.
Csr build_rows(Index rows, double expected_entries, FunctionRef<void(Range, RowWriter&)> write,
               Index grain = kGrain / 4);

// Turns start[1..], which holds the rows' lengths, into their ends.
void lengths_to_starts(Array<Index>& start);

// Sorts one scalar row by column, in place.
void sort_row(Index* column, double* value, Index length);

// The transpose of rows with `columns` columns; each of its rows comes out sorted. The arrays are
// those of a Csr, and are not kept.
Csr transpose_rows(Index rows, Index columns, const Index* start, const Index* column,
                   const double* value, int block_size = 1);

}  // namespace caprock
