// The Krylov methods. Each improves x until the monitor stops it or it can go no further.
#pragma once

#include <string>

#include "base/comm.hpp"
#include "linalg/operator.hpp"

namespace caprock {

class Monitor {
 public:
  virtual ~Monitor() = default;
  // After each iteration, with the recurrence's own 2-norm of the residual. True stops the method.
  virtual bool stop(double residual_norm) = 0;
};

struct KrylovTask {
  const Comm& comm;
  Index size;
  const Operator& a;
  const Operator& preconditioner;
  double* r;  // b - A x on entry; spoilt on return
  double* x;
  Monitor& monitor;
  int restart;
};

void conjugate_gradients(const KrylovTask& task);
// From Belos. GMRES returns after `restart` iterations.
void flexible_gmres(const KrylovTask& task);
void bicgstab(const KrylovTask& task);
void richardson(const KrylovTask& task);

}  // namespace caprock
