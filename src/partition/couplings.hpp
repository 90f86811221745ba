// How strongly the rows of a square matrix are joined, in a measure that no scaling of equations or
// change of units alters. Every call is collective.
#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

// A symmetric scalar matrix of positive weights, without a diagonal.
Matrix coupling_graph(const Matrix& a);
// The share of a row's coupling that leads to another rank, on average: from 0 to 1.
double cut_share(const Matrix& a);

}  // namespace caprock
