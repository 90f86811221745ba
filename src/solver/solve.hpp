// The solve for one right-hand side, with all that is tried when an iteration falls short.
#pragma once

#include "solver/callbacks.hpp"
#include "solver/setup.hpp"

namespace caprock {

struct SolveTask {
  Array<double> b;  // in the working system's layout and the host's units, as x is
  double* x;
  bool guessed;    // x holds a start
  bool cancelled;  // by the monitor, in an earlier solve of the same call
};

// `setup` must be prepared. Collective.
Outcome solve_one(Setup& setup, const Callback<caprock_monitor_fn>& monitor, SolveTask task);

}  // namespace caprock
