// What a level of semicoarsening multigrid smooths with, and takes its weights from.
#pragma once

#include "structured/transfer.hpp"

namespace caprock::structured {

// Gauss-Seidel by colours of whole lines or planes, on a Stencil that it was given.
class Relaxation {
 public:
  virtual ~Relaxation() = default;
  // At first, and whenever the stencil has new values.
  virtual void factorise() = 0;
  // x = S b, then r = b - A x.
  virtual void presmooth(const double* b, double* x, double* r) const = 0;
  // x += S^T (b - A x).
  virtual void postsmooth(const double* b, double* x, double* scratch) const = 0;
  // The transfer that suits it, for a matrix that differs from its own at most on the diagonal.
  virtual Transfer transfer(const Stencil& a, int axis) = 0;
};

}  // namespace caprock::structured
