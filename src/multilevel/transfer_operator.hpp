// A prolongation or restriction in the cycle's precision. One copy serves as P and as P^T.
#pragma once

#include <vector>

#include "linalg/chunks.hpp"
#include "linalg/matrix.hpp"

namespace caprock {

template <class Real>
class TransferOperator {
 public:
  // Copies `m`. `also_transposed` allocates what apply_transposed() needs.
  TransferOperator(const Matrix& m, bool also_transposed);

  void add_product(const Real* x, Real* y) const;       // y += M x
  void apply_transposed(const Real* y, Real* x) const;  // x = M^T y
  // M again, with the values that it holds, but without zeros. A row of up to three that had its
  // largest value first still has. Collective.
  Matrix matrix() const;

 private:
  // Values are stored negated, since chunks subtract.
  struct Part {  // the rows of one thread
    Array<Chunk<Real>> triples;
    Array<Chunk<Real, 1>> singles;
    Array<Chunk<Real, 1>> ghosts;  // the entries in ghost columns
    Range columns;                 // the span of the owned columns of its rows
    mutable Array<Real> sums;      // where a part other than the first adds up M^T y
  };
  static void pack(const Matrix& m, Range rows, Part& part);

  Layout row_layout_, column_layout_;
  Halo halo_;
  Index columns_;
  std::vector<Part> parts_;
  mutable Array<Real> ghost_values_;
};

}  // namespace caprock
