// A scalar system whose unknowns fall into two sets, as a 2 x 2 matrix of submatrices. Each rank
// keeps its own rows, in their order. Calls that take or return a Matrix are collective.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

class Splitting {
 public:
  // `set` has 0 or 1 for each owned row of `a`. Collective.
  Splitting(const Matrix& a, Array<char> set);

  const Layout& layout(int set) const { return layouts_[set]; }
  const Array<Index>& rows(int set) const { return rows_[set]; }  // the owned ones, in the whole
  // Of a matrix with the pattern that this was made for. It keeps entries that are zero.
  Matrix part(const Matrix& a, int row_set, int column_set) const;

  void take(int set, const double* whole, double* part) const;
  void put(int set, const double* part, double* whole) const;

 private:
  Array<char> set_;     // of each local column
  Array<Gid> numbers_;  // of each local column, within its set
  std::array<Array<Index>, 2> rows_;
  std::array<Layout, 2> layouts_;
};

// a - b, for square scalar matrices on the same layouts, with sorted rows that hold their diagonal.
Matrix difference(const Matrix& a, const Matrix& b);

// Methods refer to their matrix, so new values go into the old object. The patterns must be equal.
inline void copy_values(const Matrix& from, Matrix& to) {
  CAPROCK_ASSERT(from.entries() == to.entries());
  std::copy_n(from.value(), Size(to.entries()) * to.block_size() * to.block_size(), to.value());
}

}  // namespace caprock
