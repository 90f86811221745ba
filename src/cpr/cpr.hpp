#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_cpr(const Problem& problem);

// The method `name` on the blocks that scalar rows form by their "cell" labels. Collective.
std::unique_ptr<Preconditioner> make_on_cells(const std::string& name, const Problem& rows);

}  // namespace caprock
