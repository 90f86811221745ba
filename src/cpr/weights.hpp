// The weights with which a cell's equations are summed into its pressure equation.
#pragma once

#include "cpr/wells.hpp"
#include "linalg/preconditioner.hpp"

namespace caprock {

// One unknown of the multigrid stage, in each owned cell.
struct StageUnknown {
  Array<std::uint8_t> places;  // in the cell's block
  Array<bool> absent;          // empty for the pressure, which every cell has
  bool is_pressure = true;
  // Null for a pressure that is alone. Else a bit for the place of each unknown of the stage.
  const Array<std::uint32_t>* diffusing = nullptr;
  WellRows wells;
};

// The choice of the option cpr_weights, with `auto` resolved. Throws if the host has not given what
// it needs.
std::string choose_weighting(const Problem& problem);

// Writes block_size weights for each row of `a`, the Jacobian that the problem's topology
// describes. Collective.
void compute_weights(const Problem& problem, const Matrix& a, const StageUnknown& unknown,
                     double* weights);

}  // namespace caprock
