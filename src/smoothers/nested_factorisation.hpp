#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// The method `nf`. What `problem` refers to must outlive the result. Collective.
std::unique_ptr<Preconditioner> make_nested_factorisation(const Problem& problem);

}  // namespace caprock
