#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// For a scalar matrix. `functions` is null, or has a number for each owned row: rows are then
// interpolated only from rows with the same one. Collective.
std::unique_ptr<Preconditioner> make_classical_amg(const Problem& problem,
                                                   const Array<short>* functions = nullptr);

}  // namespace caprock
