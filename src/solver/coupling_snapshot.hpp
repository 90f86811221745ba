// The order of magnitude of every coupling, and of every row's sum, relative to the diagonal: all
// that a coarsening depends on, in one byte each. A sample of rows misses a fault that closes or a
// well that shuts, and this does not. It stands in for the convergence rate where Caprock sees
// none.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

class CouplingSnapshot {
 public:
  explicit CouplingSnapshot(const Matrix& a) : exponents_(exponents_of(a)) {}
  // Whether any of them has grown or shrunk by an order of magnitude in `a`, which has the same
  // pattern. Collective.
  bool differs_from(const Matrix& a) const;

 private:
  static Array<std::int8_t> exponents_of(const Matrix& a);

  Array<std::int8_t> exponents_;  // for each entry, one for each column of its block
};

}  // namespace caprock
