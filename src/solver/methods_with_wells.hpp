// How much each method gets to see of wells that were given apart. The iteration always has all.
#pragma once

#include "cpr/well_border.hpp"

namespace caprock {

// `make` builds the method `name` for a matrix alone. `has_cells` says that each cell has several
// unknowns. Collective.
std::unique_ptr<Preconditioner> make_with_wells(const std::string& name, const Problem& problem,
                                                bool has_cells, const WellSource& wells,
                                                const MakeMethod& make);

}  // namespace caprock
