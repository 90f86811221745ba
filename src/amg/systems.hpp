#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// The method `amg`: classical for scalar rows, and systems AMG for blocks. Collective.
std::unique_ptr<Preconditioner> make_amg(const Problem& problem);

}  // namespace caprock
