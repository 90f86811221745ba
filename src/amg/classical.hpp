#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_classical_amg(const Problem& problem);

}  // namespace caprock
