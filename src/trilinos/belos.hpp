// Belos's recurrences on Tpetra's vectors, preconditioned from the right.
#pragma once

#include "trilinos/device.hpp"

namespace caprock {

enum class Recurrence { cg, gmres, bicgstab, richardson };

struct BelosStep {
  double residual_norm;
  const DeviceVector* residual;              // GMRES has none,
  FunctionRef<const DeviceVector&()> found;  // and forms its solution only when asked
};

struct BelosRun {
  using Apply = FunctionRef<void(const DeviceVector&, DeviceVector&)>;

  Recurrence recurrence;
  const DeviceSpace& space;
  Apply product, preconditioner;
  int restart;
  FunctionRef<bool(const BelosStep&)> stop;  // after each iteration
};

// Solves A e = r from e = 0, which it must be. GMRES ends after `restart` iterations. False if
// BiCGStab broke down. Collective; it needs a TrilinosLock.
bool run_belos(const BelosRun& run, const DeviceVector& r, DeviceVector& e);

}  // namespace caprock
