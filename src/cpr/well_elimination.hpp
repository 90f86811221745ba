// Wells with segments. Their equations are those of a pipe, with rates among the unknowns, and no
// pressure stage can stand in for them.
#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

using MakeForCells = FunctionRef<std::unique_ptr<Preconditioner>(const Problem&)>;

// Solves the rows of such wells exactly, around a method for the cells. The problem has scalar rows
// with "cell" labels. Without such wells, or if eliminating them would fill too much, this is
// make_for_cells(problem). Collective.
std::unique_ptr<Preconditioner> with_wells_eliminated(const Problem& problem,
                                                      MakeForCells make_for_cells);

}  // namespace caprock
