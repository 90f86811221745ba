#pragma once

#include "base/array.hpp"
#include "base/comm.hpp"

namespace caprock {

// How far each point lies along a Hilbert curve through the box around all ranks' points, from 0
// to 1. `points` has `dimensions` numbers, up to 3, for each. The curve is to be cut into `parts`
// runs. Collective.
Array<double> places_on_hilbert_curve(const Comm& comm, const Array<double>& points, int dimensions,
                                      int parts);

}  // namespace caprock
