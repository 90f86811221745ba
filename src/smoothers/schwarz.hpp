#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// The methods `ras`, `ash` and `ilu`. Each keeps the problem's matrix. Collective.
std::unique_ptr<Preconditioner> make_schwarz(const Problem& problem);
std::unique_ptr<Preconditioner> make_harmonic_schwarz(const Problem& problem);
std::unique_ptr<Preconditioner> make_ilu(const Problem& problem);

}  // namespace caprock
