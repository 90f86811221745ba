// What a failed iteration means, and how to say so.
#pragma once

#include "krylov/progress.hpp"
#include "linalg/matrix.hpp"

namespace caprock {

int status_of(Stop stop);
const char* verb_for(Stop stop);  // "diverged"

// The norm below which b - A x may be mere rounding, which no method can lower. Collective, like
// the next.
double rounding_level(const Matrix& a, const StoppingRule& rule, const double* x);
// The owned row with the largest entry of v over all ranks, or -1.
Index row_of_largest(const Matrix& a, const double* v);

}  // namespace caprock
