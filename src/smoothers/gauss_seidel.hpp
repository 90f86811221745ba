#pragma once

#include <cmath>

#include "smoothers/smoother.hpp"

namespace caprock {

// The diagonal with which a row is solved, if the sizes of its lagged couplings sum to `outside`.
inline double hybrid_diagonal(double d, double outside) {
  return std::copysign(std::max(std::abs(d), std::abs(d) / 2 + outside), d);
}

// For the scalar matrix scale * a, of which it keeps its own copy: half of it if `symmetric`. That
// copy lumps a coupling onto the diagonal if it is below `negligible` times the diagonals of both
// its row and its column.
template <class Real>
std::unique_ptr<Smoother<Real>> make_gauss_seidel(const Matrix& a, double scale, bool symmetric,
                                                  double negligible = 0);

}  // namespace caprock
