// Equations with a single entry, as hosts write a fixed pressure or a dry or inactive cell. They
// are solved exactly and taken out of the system, since their scale and sign are arbitrary:
//   x_F = b_F / a_FF,   A_RR x_R = b_R - A_RF x_F.
// In the transposed system the same unknowns stand in one equation only, and are found last:
//   A_RR^T y_R = b_R,   y_F = (b_F - A_RF^T y_R) / a_FF.
// The rows keep their places, so that vectors, layouts and topology stay as they are.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

// It follows the values of one matrix, which it borrows. Calls that take a vector are
// collective; "equation" and "unknown" count scalars, also within blocks.
class FixedRows {
 public:
  // Finds the rows. False if they are the same as before, on all ranks. Collective. `untransposed`
  // is null, or the matrix of which `a` is the transpose.
  bool update(const Matrix& a, const Matrix* untransposed);

  Gid count() const { return count_; }  // over all ranks
  bool fixes(Index equation) const { return !fixed_equation_.empty() && fixed_equation_[equation]; }
  // In each other row, the first entry couples every equation to a neighbour.
  const Array<Index>& doubtful_rows() const { return doubtful_; }

  // Writes the values of A_RR into `reduced`, which has the matrix's pattern. A fixed row keeps
  // only its pivot. That becomes `placeholder`, if not null, which this keeps in the range
  // and of the sign of the other diagonal entries. Collective.
  void eliminate(Matrix& reduced, double* placeholder) const;

  // Turns b into the reduced system's right-hand side, and returns what complete() needs of it.
  Array<double> reduce(double* b) const;
  // Turns the reduced system's x into the whole one's.
  void complete(const Array<double>& set_aside, double* x) const;
  void zero_unknowns(double* x) const;  // not collective

 private:
  struct Entry {
    Index equation;
    Index unknown;  // a local column
    Size place;     // in the matrix's values
  };
  static Array<Entry> single_entries(const Matrix& a, const Array<Index>& doubtful);
  void list_couplings();
  // out[equation] -= a x[unknown] for each of `entries`.
  void subtract_products(const Array<Entry>& entries, const double* x, double* out) const;
  void choose_placeholder(double& placeholder) const;

  const Matrix* a_ = nullptr;
  Gid count_ = 0;
  Array<Entry> pivots_;
  Size known_first_ = 0;  // so many of pivots_ come first; the rest are found last
  Array<Index> doubtful_;

  // These last while the same rows are fixed, and so they hold the stored zeros too.
  bool listed_ = false;
  Array<char> fixed_equation_;
  Array<Index> free_diagonals_;  // the entries, in a scalar matrix
  Array<Entry> in_columns_;      // A_RF
  Array<Entry> in_rows_;         // A_RF^T, in the transposed system
  bool any_in_columns_ = false;
  bool any_in_rows_ = false;
};

}  // namespace caprock
