#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_muelu(const Problem& problem);

}  // namespace caprock
