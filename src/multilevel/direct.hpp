#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

enum class Factorisation { by_size, amesos2 };

// M = A, gathered and factorised on one rank. `a` must outlive it. A singular matrix is accepted,
// and its consistent systems are solved.
std::unique_ptr<Preconditioner> make_direct(const Matrix& a,
                                            Factorisation kind = Factorisation::by_size);

}  // namespace caprock
