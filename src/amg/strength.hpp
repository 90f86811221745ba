#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

// The strong couplings of each row, in a's local columns, as weights u_ij = -a_ij / d_i, where d_i
// is the diagonal with the weak couplings lumped onto it.
// With `flat_elements` it looks for their rows, which costs one more pass.
Csr strong_couplings(const Matrix& a, double threshold, bool flat_elements);

// Whether a sample of rows has the positive couplings of such elements. Collective.
bool has_flat_elements(const Matrix& a);

}  // namespace caprock
