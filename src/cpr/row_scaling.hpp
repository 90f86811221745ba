#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

// A factor for each row of a scalar matrix, which brings it nearer to symmetry. Collective.
Array<double> symmetrising_factors(const Matrix& a);

}  // namespace caprock
