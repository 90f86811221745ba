#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

constexpr double kImbalance = 1.02;  // the heaviest part over the mean

// Moves vertices between parts so that the cut edges weigh less. No part ends heavier than
// kImbalance times the mean, or than the heaviest was. `graph` is symmetric, and `weight` and
// `part` have a value for each owned vertex. Collective.
void refine_partition(const Matrix& graph, const Array<double>& weight, int parts,
                      Array<int>& part);

}  // namespace caprock
