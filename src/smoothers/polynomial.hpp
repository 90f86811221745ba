#pragma once

#include "smoothers/smoother.hpp"

namespace caprock {

// The sum of the sizes of each row of a scalar matrix, with the sign of its diagonal.
Array<double> l1_diagonal(const Matrix& a);

// Chebyshev smoothing damps the eigenvalues from the largest down to this share of it.
inline double chebyshev_lower_end(int degree) { return 1.0 / (3 * degree); }

// For the scalar matrix scale * a, of which each keeps its own copy.
template <class Real>
std::unique_ptr<Smoother<Real>> make_chebyshev(const Matrix& a, double scale, int degree);
template <class Real>
std::unique_ptr<Smoother<Real>> make_l1_jacobi(const Matrix& a, double scale, int sweeps);

}  // namespace caprock
