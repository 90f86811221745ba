#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_jacobi(const Problem& problem);
std::unique_ptr<Preconditioner> make_identity(const Problem& problem);

}  // namespace caprock
