#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_schwarz(const Problem& problem);
std::unique_ptr<Preconditioner> make_harmonic_schwarz(const Problem& problem);
std::unique_ptr<Preconditioner> make_ilu(const Problem& problem);

}  // namespace caprock
