// Splitting a matrix's rows into parts, by Zoltan2. Every call is collective.
#pragma once

#include <string>

#include "linalg/matrix.hpp"
#include "linalg/topology.hpp"

namespace caprock {

// The part, from 0, of each owned row of a square matrix. `method` is "graph", "bisection" or
// "hilbert". It balances the field `cell_weight`, and keeps together the rows of one cell and of
// one well. The same input on the same ranks gives the same parts. A part may be empty.
Array<int> partition_rows(const Matrix& a, const Topology& topology, int parts,
                          const std::string& method = "graph");

// The field `cell_weight`, and 1 for the rows that lack it.
Array<double> row_weights(Index rows, const Topology& topology);

}  // namespace caprock
