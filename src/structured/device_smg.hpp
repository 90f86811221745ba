// Semicoarsening multigrid on the back end `trilinos`.
#pragma once

#include "multilevel/hierarchy.hpp"

namespace caprock::structured {

// `stencils` holds StencilLevels, which supply the boxes and the weights. `plan` is for the
// results.
std::unique_ptr<Preconditioner> make_device_smg(const Problem& problem,
                                                std::unique_ptr<Levels<double>> stencils,
                                                Report plan);

}  // namespace caprock::structured
