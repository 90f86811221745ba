#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

struct SweepSettings {
  enum class Order { jacobi, red_black, boundary_last };
  Order order;
  double damping;    // of the cells that take a Jacobi step
  int inner_sweeps;  // before each sweep, off the supports' boundaries and without communication
  Gid most;
  double tolerance;  // of the largest change that an undamped Jacobi sweep would make
};

// Smooths the columns of `p` within its pattern, on the couplings `weight`. Rows at which `pinned`
// is set keep their values. Returns the number of sweeps. Collective.
Gid smooth_basis(const Matrix& weight, const Array<char>& pinned, const SweepSettings& settings,
                 Matrix& p);

}  // namespace caprock
