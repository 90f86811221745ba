// How far the ratios of a matrix's couplings, which alone shape a basis, have moved.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

class CouplingDrift {
 public:
  explicit CouplingDrift(const Matrix& a) : shares_(sample(a)) {}

  // The share of a row's coupling that has gone to other neighbours, on average over a sample of
  // rows: from 0 to 1. `a` has the first matrix's pattern. Collective.
  double of(const Matrix& a) const;

 private:
  static Array<double> sample(const Matrix& a);

  Array<double> shares_;
};

}  // namespace caprock
