#pragma once

#include "smoothers/smoother.hpp"

namespace caprock {

constexpr double kIluDamping = 0.875;

// ILU(0) of each rank's part of the scalar matrix scale * a, before and after. `a` must outlive it.
// It makes a symmetric cycle if `a` is symmetric.
template <class Real>
std::unique_ptr<Smoother<Real>> make_ilu_smoother(const Matrix& a, double scale, bool symmetric);

}  // namespace caprock
