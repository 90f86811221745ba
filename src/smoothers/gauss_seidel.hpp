#pragma once

#include "smoothers/smoother.hpp"

namespace caprock {

// For the scalar matrix scale * a, of which it keeps its own copy: half of it if `symmetric`. That
// copy lumps a coupling onto the diagonal if it is below `negligible` times the diagonals of both
// its row and its column.
template <class Real>
std::unique_ptr<Smoother<Real>> make_gauss_seidel(const Matrix& a, double scale, bool symmetric,
                                                  double negligible = 0);

}  // namespace caprock
