// Central differences at a high Peclet number leave a matrix on which every smoother diverges. The
// upwind scheme is near enough to precondition it.
#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// The method `name` on an upwinded copy of the problem's scalar matrix. Collective.
std::unique_ptr<Preconditioner> make_upwinded(const std::string& name, const Problem& problem);

}  // namespace caprock
