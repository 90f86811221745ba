#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// Non-overlapping domain decomposition. What `problem` refers to must outlive the result.
// Collective.
std::unique_ptr<Preconditioner> make_decomposition(const Problem& problem);

}  // namespace caprock
