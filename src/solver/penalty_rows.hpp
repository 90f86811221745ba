// Rows in which a huge conductance C holds a cell at a given value h. C h makes up nearly all of b,
// so a tolerance relative to b would say nothing of the other equations.
#pragma once

#include "krylov/driver.hpp"

namespace caprock {

// If such rows hide the others in this b, changes `start` so that they do not: x begins at h there,
// their rounding is ignored, and the tolerance is relative to what the other rows are left with
// once h is known. The largest entry of b is near 1. Collective.
void allow_for_penalty_rows(const Matrix& a, const StoppingRule& rule, const double* b,
                            KrylovDriver::Start& start);

}  // namespace caprock
