#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// The multiscale restricted-smoothed basis method. What `problem` refers to must outlive the
// result. Collective.
std::unique_ptr<Preconditioner> make_msrsb(const Problem& problem);

}  // namespace caprock
