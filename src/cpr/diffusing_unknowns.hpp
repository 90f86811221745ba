// Which unknowns, beside the pressure, spread so far in one step that they need multigrid too:
// a temperature, the pressure of a second medium, a saturation under strong capillarity.
#pragma once

#include "cpr/pressure_unknown.hpp"

namespace caprock {

// Places in kinds.labels, rising, without `pressure`. `kinds` covers the ghosts too. Collective.
std::vector<int> guess_diffusing_kinds(const Matrix& a, const Kinds& kinds, int pressure);

// Whether diffusion outweighs storage and advection for the unknown at place c of owned cell i.
// Elsewhere the full stage copes, and the unknown would only spoil the pressure's equation.
bool diffusion_prevails(const Matrix& a, const Kinds& kinds, Index i, int c);

}  // namespace caprock
