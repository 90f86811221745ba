// How far to solve a Newton system. Flow limits each cell's change of saturation, so where the
// residual calls for changes far beyond that limit, even a hundredth of it sends cells a whole step
// the wrong way, and Newton's method leaves the path that exact solves would take.
#pragma once

#include "flow_system.hpp"

namespace caprock::opm {

// The factor on Flow's tolerance, from 0.1 to 1, for the right-hand side b. Collective.
double forcing_factor(const FlowSystem& system, const double* b);

}  // namespace caprock::opm
