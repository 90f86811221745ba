#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// The multiscale finite-volume method. What `problem` refers to must outlive the result.
// Collective.
std::unique_ptr<Preconditioner> make_msfv(const Problem& problem);

}  // namespace caprock
