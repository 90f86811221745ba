#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

// Adds diffusion to a square scalar matrix, in place and without changing the sum of a row, until
// no coupling of the wrong sign is more than `tolerated` times its mirror image of the right one.
// Collective.
void upwind(Matrix& a, double tolerated = 0);

}  // namespace caprock
