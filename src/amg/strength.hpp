#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

// The strong couplings of each row, in a's local columns, as weights u_ij = -a_ij / d_i, where d_i
// is the diagonal with the weak couplings lumped onto it.
Csr strong_couplings(const Matrix& a, double threshold);

}  // namespace caprock
