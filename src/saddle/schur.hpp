#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// The method `schur`. The constraints of a scalar matrix are its rows with a zero diagonal. Those
// of a block matrix are at the place that the option pressure_index names, or else at the last.
// Collective.
std::unique_ptr<Preconditioner> make_schur(const Problem& problem);

}  // namespace caprock
