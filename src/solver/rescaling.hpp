// Hosts often divide each equation by its pore volume or its diagonal. Multigrid then restricts
// residuals in the wrong proportions, and takes ten times the iterations. This undoes it, and does
// the same for scaled unknowns, which is what the transpose of such a system has.
#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// Whether the scalar matrix is far from symmetric, but a scaling would bring it close. Collective.
bool needs_rescaling(const Matrix& a);

// M^-1 = N^-1 W or W^-1 N^-1, where N is the method `name` on W A or on A W^-1. It keeps the
// problem's matrix, and a scaled copy. Collective.
std::unique_ptr<Preconditioner> make_rescaled(const std::string& name, const Problem& problem);

}  // namespace caprock
