#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

// Whether a square matrix equals its transpose to rounding. Collective.
bool is_symmetric(const Matrix& a);

}  // namespace caprock
