#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

// A factor for each row of a scalar matrix, which brings it nearer to symmetry. It takes one pass,
// and corrects only from row to neighbouring row; solver/rescaling.hpp undoes a scaling of any
// range, at far greater cost. Collective.
Array<double> symmetrising_factors(const Matrix& a);

}  // namespace caprock
