#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_smg(const Problem& problem);

}  // namespace caprock
