#pragma once

#include "linalg/preconditioner.hpp"
#include "smoothers/subdomain.hpp"

namespace caprock {

// The methods `ras`, `ash` and `ilu`. Each keeps the problem's matrix. Collective.
std::unique_ptr<Preconditioner> make_schwarz(const Problem& problem);
std::unique_ptr<Preconditioner> make_harmonic_schwarz(const Problem& problem);
std::unique_ptr<Preconditioner> make_ilu(const Problem& problem);

// What the option ilu_ordering comes to. Collective.
Array<Index> ilu_order(const Problem& problem, const Subdomain& rows);

}  // namespace caprock
