// Residuals near the limit of double precision, and on the scale of each equation. Vectors hold
// this rank's unknowns. Every call is collective.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

// How large rounding alone may make a residual, as a share of the terms that cancel in it.
constexpr double kResidualRounding = 4 * 0x1p-52;

// kResidualRounding |A| |x|: for each equation, the residual that no x in double precision is sure
// to get below.
Array<double> residual_noise(const Matrix& a, const double* x);

// r = b - A x with the sums in extended precision, so that r is that of x and not of its own
// rounding. `ghosts` is room for the halo's values. It neither throws nor allocates.
void precise_residual(const Matrix& a, const double* b, const double* x, double* ghosts, double* r);

// The largest |r_i| / sum over j of |a_ij| X_j, where X_j is the largest entry of x among the
// unknowns of j's kind; or 0 if that is at most `limit`. Since r = A e, some entry of x is wrong by
// at least this share of its X, whatever the scale of the equations. A kind is a place in a block,
// or, where `kinds` is not null, what it says of each local column of a scalar matrix.
double least_relative_error(const Matrix& a, const double* x, const double* r, double limit,
                            const Array<short>* kinds);

}  // namespace caprock
