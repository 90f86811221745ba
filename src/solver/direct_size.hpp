#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

// Whether a sparse LU of `a` on one rank is expected to take at most `bytes`. Collective.
bool direct_solve_fits(const Matrix& a, double bytes);

}  // namespace caprock
