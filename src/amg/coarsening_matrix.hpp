// Matrices that stand in for a level's own when its coarse points and weights are chosen. Each
// function is collective, and keeps none of its arguments.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

// Without the couplings between unknowns of different functions, which are given for owned rows.
Matrix within_functions(const Matrix& a, const Array<short>& functions);

// Couplings (a_ij + a_ji) / 2, and a diagonal that gives each row the sum of a's column.
Matrix symmetric_part(const Matrix& a);

}  // namespace caprock
