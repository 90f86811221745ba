// The methods without coarse levels, on the back end `trilinos`.
#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// For `ras`, `ash`, `ilu`, `jacobi` and `none`; else null.
std::unique_ptr<Preconditioner> make_one_level_on_device(const std::string& name,
                                                         const Problem& problem);

}  // namespace caprock
