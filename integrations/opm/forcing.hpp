// How far to solve a Newton system. Flow's tolerance, on the 2-norm of the residual, is too loose
// for its own Newton method in two cases:
// - Flow limits each cell's change of saturation. Where the residual calls for changes far beyond
//   that limit, even a hundredth of it sends cells a whole step the wrong way.
// - A slow iteration leaves a smooth residual, whose norm is small but whose sum, the error of the
//   mass balance, is not. Flow then needs another Newton iteration for that alone.
#pragma once

#include "flow_system.hpp"

namespace caprock::opm {

class Forcing {
 public:
  // The factor on Flow's tolerance, from 0.1 to 1, for the right-hand side b. Collective.
  double factor(const FlowSystem& system, const double* b) const;
  // After a solve that converged.
  void observe(double iterations, double reduction);

 private:
  double slowness_ = 0;  // iterations for each decade, of late
};

}  // namespace caprock::opm
