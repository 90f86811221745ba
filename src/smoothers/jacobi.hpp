#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// Block Jacobi, and no preconditioner. What `problem` refers to must outlive the result.
// Collective.
std::unique_ptr<Preconditioner> make_jacobi(const Problem& problem);
std::unique_ptr<Preconditioner> make_identity(const Problem& problem);

}  // namespace caprock
