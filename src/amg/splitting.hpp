#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

// 1 for a coarse point and 0 for a fine one, for all local columns of `a`, ghosts too. Every point
// with a strong coupling has a coarse point within two of them.
Array<char> choose_coarse_points(const Matrix& a, const Csr& strong);

}  // namespace caprock
