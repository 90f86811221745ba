#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// Semicoarsening multigrid. What `problem` refers to must outlive the result. Collective.
std::unique_ptr<Preconditioner> make_smg(const Problem& problem);

}  // namespace caprock
