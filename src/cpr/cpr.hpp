#pragma once

#include "linalg/preconditioner.hpp"
#include "linalg/wells_apart.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_cpr(const Problem& problem);
// For A - C D^-1 B. The wells join the pressure stage and the residuals; the full stage has A.
std::unique_ptr<Preconditioner> make_cpr_with_wells(const Problem& problem,
                                                    const WellSource& wells);

// The method `name` on the blocks that scalar rows form by their "cell" labels. Collective.
std::unique_ptr<Preconditioner> make_on_cells(const std::string& name, const Problem& rows);

}  // namespace caprock
