// The solve for one right-hand side, with all that is tried when an iteration falls short.
#pragma once

#include "solver/callbacks.hpp"
#include "solver/setup.hpp"

namespace caprock {

// b and x are `factor` times the host's, so that the largest entry of b is near 1.
struct ScaledSystem {
  const double* b;
  double* x;
  double factor;
  bool guessed;    // x holds a start
  bool cancelled;  // by the monitor, in an earlier solve of the same call
};

Outcome solve_one(Setup& setup, const Callback<caprock_monitor_fn>& monitor,
                  const ScaledSystem& scaled);

}  // namespace caprock
