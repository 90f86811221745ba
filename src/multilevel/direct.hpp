#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// M = A, gathered and factorised on one rank. `a` must outlive it. A singular matrix is accepted,
// and its consistent systems are solved.
std::unique_ptr<Preconditioner> make_direct(const Matrix& a);

}  // namespace caprock
