#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_nested_factorisation(const Problem& problem);

}  // namespace caprock
