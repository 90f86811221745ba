#pragma once

#include "structured/relaxation.hpp"

namespace caprock::structured {

// Red-black Gauss-Seidel on the planes across axis 2, each solved by one two-dimensional V-cycle.
std::unique_ptr<Relaxation> make_plane_relaxation(const Stencil& a);

}  // namespace caprock::structured
