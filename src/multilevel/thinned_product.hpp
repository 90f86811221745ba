// A coarse matrix for short rows of P: P^T A P without most of the fill that weak couplings cause.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

constexpr Index kLongestThinnedRow = 3;  // of P

// A coupling is weak in a row if it is below `weak` times that row's diagonal; 0 gives P^T A P.
// P's values must be floats, and its rows no longer than kLongestThinnedRow, with the largest
// first. Each row of the result starts with its diagonal, and holds no other zero. Collective.
Matrix thinned_product(const Matrix& a, const Matrix& p, double weak);

}  // namespace caprock
