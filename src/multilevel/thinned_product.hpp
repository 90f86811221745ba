// A coarse matrix for short rows of P: P^T A P without most of the fill that weak couplings cause.
#pragma once

#include <utility>

#include "linalg/matrix.hpp"

namespace caprock {

constexpr Index kLongestThinnedRow = 3;  // of P

// Makes floats of one row's weights. It rounds their running sums to where a float is exact, so
// that a sum of one stays one.
class FloatWeights {
 public:
  // The weight that takes the row's sum to `running`.
  double next(double running) {
    const double rounded = running + kRounder;
    return rounded - std::exchange(before_, rounded);
  }

 private:
  static constexpr double kRounder = 0x1.8p29;  // adding it rounds to a multiple of 2^-23
  double before_ = kRounder;
};

// A coupling is weak in a row if it is below `weak` times that row's diagonal; 0 gives P^T A P.
// P's values must be floats, and its rows no longer than kLongestThinnedRow, with the largest
// first. Each row of the result starts with its diagonal, and holds no other zero. Collective.
Matrix thinned_product(const Matrix& a, const Matrix& p, double weak);

}  // namespace caprock
