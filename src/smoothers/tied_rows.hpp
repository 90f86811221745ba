#pragma once

#include "smoothers/smoother.hpp"

namespace caprock {

// Whether couplings of the wrong sign dominate many rows of the scalar matrix. Collective.
bool has_tied_rows(const Matrix& a);

// `inner`, and then an exact solve along the lines of such rows of the symmetric scale * a. It does
// not refer to `a` later.
template <class Real>
std::unique_ptr<Smoother<Real>> with_tied_rows(std::unique_ptr<Smoother<Real>> inner,
                                               const Matrix& a, double scale);

}  // namespace caprock
