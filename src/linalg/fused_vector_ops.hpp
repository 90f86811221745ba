// Several vector operations in one pass over memory, for the Krylov methods. As in vector_ops.hpp,
// every vector has this rank's `n` entries, and sums are this rank's share alone.
#pragma once

#include <array>

#include "base/types.hpp"

namespace caprock {

// {x . y, x . z}
std::array<double, 2> local_dot_pair(Index n, const double* x, const double* y, const double* z);
// y += alpha x. Returns the new y . y.
double axpy_and_square(Index n, double alpha, const double* x, double* y);

// dots[k] = xs[k] . y for `count` vectors: PETSc's VecMDot.
void local_multi_dot(Index n, int count, const double* const* xs, const double* y, double* dots);
// y = beta y + the sum of alphas[k] xs[k]: PETSc's VecMAXPBY. Returns the new y . y.
double multi_axpby(Index n, int count, const double* alphas, const double* const* xs, double beta,
                   double* y);

}  // namespace caprock
