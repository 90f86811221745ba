// The weights with which a cell's equations are summed into its pressure equation.
#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// The choice of the option cpr_weights, with `auto` resolved. Throws if the host has not given what
// it needs.
std::string choose_weighting(const Problem& problem);

// Writes block_size weights for each row of `a`, the Jacobian that the problem's topology
// describes; `places` says where each block has its pressure. Collective.
void compute_weights(const Problem& problem, const Matrix& a, const Array<std::uint8_t>& places,
                     double* weights);

}  // namespace caprock
