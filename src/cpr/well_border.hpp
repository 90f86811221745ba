// How wells that were given apart join a method: as rows of its matrix. The cells' part of the
// inverse of [A C; B D] is the inverse of A - C D^-1 B. Every call is collective.
#pragma once

#include "linalg/preconditioner.hpp"
#include "linalg/wells_apart.hpp"

namespace caprock {

using MakeMethod = std::function<std::unique_ptr<Preconditioner>(const Problem&)>;
// Gives the rows for the present values, with the block size of the problem's matrix.
using BorderSource = std::function<std::vector<Well>()>;

// A method for the problem's cells that works on the bordered matrix. A refresh builds it anew if
// a well has opened, or has more cells.
std::unique_ptr<Preconditioner> with_border(const Problem& problem, BorderSource border,
                                            MakeMethod make);

// One row for each well, for the scalar matrix R A P; or, if `stage` has blocks, for their first
// unknown. R and P have `block_size` weights for each owned row, and null stands for ones.
std::vector<Well> pressure_border(const WellsApart& wells, const Matrix& stage, int block_size,
                                  const double* restriction, const double* prolongation);

// The wells' own rows.
std::vector<Well> whole_border(const WellsApart& wells);

}  // namespace caprock
