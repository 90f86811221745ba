// The basis functions of MsRSB.
#pragma once

#include "multiscale/multiscale.hpp"

namespace caprock {

// On the host's matrix, with the blocks and sweeps that the options and the topology ask for.
std::unique_ptr<Basis> make_smoothed_basis(const Problem& problem);
// On a coarse level, from its matrix alone.
std::unique_ptr<Basis> make_coarse_smoothed_basis(const Matrix& a);

}  // namespace caprock
