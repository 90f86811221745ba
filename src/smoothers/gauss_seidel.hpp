#pragma once

#include "smoothers/smoother.hpp"

namespace caprock {

// For a scalar matrix, of which it keeps its own copy.
template <class Real>
std::unique_ptr<Smoother<Real>> make_gauss_seidel(const Matrix& a, double scale, bool symmetric);

}  // namespace caprock
