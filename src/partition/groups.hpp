// Rows that must stay together, as a matrix with a column for each group and a single 1 in each
// row. Every call is collective.
#pragma once

#include <optional>

#include "linalg/matrix.hpp"
#include "linalg/topology.hpp"

namespace caprock {

// For each row, the least `key` among the rows with the same label. kNoLabel joins nothing.
Array<Gid> least_with_same_label(const Comm& comm, const Gid* label, const Array<Gid>& key);

// One group for each cell and each well, or nothing if every row stands alone. A well is the rows
// with one positive `well` label, or a row that is no cell together with the cells that it touches.
std::optional<Matrix> cells_and_wells(const Matrix& graph, const Topology& topology);

// Pairs of strongly joined rows, across ranks too, that together weigh at most `heaviest`.
Matrix strong_pairs(const Matrix& graph, const Array<double>& weight, double heaviest);

// The same pseudo-random number in [0, 1) for (i, j) and for (j, i).
double edge_noise(Gid i, Gid j);

}  // namespace caprock
