#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_decomposition(const Problem& problem);

}  // namespace caprock
