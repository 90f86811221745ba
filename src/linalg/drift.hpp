// How far a matrix's values have moved since a marked moment, judged from a fixed sample of rows.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

class MatrixDrift {
 public:
  enum class Of {
    // The mean of |new - old| / (|new| + |old|) over the values of the diagonal blocks.
    diagonal,
    // The mean share of a row's off-diagonal sum that has gone to other columns. It ignores a
    // scaling of the rows, as a multiscale basis does. Scalar matrices only.
    coupling_ratios,
  };

  explicit MatrixDrift(Of measure = Of::diagonal) : measure_(measure) {}

  // Copies the sample; `a` is not kept. It has the pattern of any matrix that was marked before.
  void mark(const Matrix& a);
  // From 0 to 1. `a` has the pattern of the marked matrix. Collective.
  double since_mark(const Matrix& a) const;

 private:
  void choose_sample(const Matrix& a);
  // visit(number, value) for each value of the sample.
  template <class Visit>
  void for_sample(const Matrix& a, const Visit& visit) const;

  Of measure_;
  struct Row {
    Index row;
    Index diagonal;  // the entry
  };
  Array<Row> rows_;
  Array<double> marked_;
};

}  // namespace caprock
