#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

struct SweepSettings {
  enum class Order { jacobi, red_black, boundary_last };
  Order order;
  double damping;    // of the cells that take a Jacobi step
  int inner_sweeps;  // before each sweep, off the supports' boundaries and without communication
  Gid most;
  double tolerance;
};

struct SweepResult {
  Gid sweeps = 0;
  double defect = 0;  // the largest undamped change of a value in the last sweep
};

// Smooths the columns of `p` within its pattern, on the couplings `weight`. Rows at which `held` is
// set keep their values. Collective.
SweepResult smooth_basis(const Matrix& weight, const Array<char>& held,
                         const SweepSettings& settings, Matrix& p);

}  // namespace caprock
