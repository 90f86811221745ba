// What a level of the hierarchy asks of its smoother.
#pragma once

#include <memory>

#include "linalg/preconditioner.hpp"

namespace caprock {

// A smoother S for scale * A, in the cycle's precision. The hierarchy chooses the one number
// `scale` so that the product fits a float. As for any Operator, these neither throw nor allocate.
template <class Real>
class Smoother {
 public:
  virtual ~Smoother() = default;
  // x = S b, then r = b - A x.
  virtual void presmooth(const Real* b, Real* x, Real* r) const = 0;
  // x += S^T (b - A x). `scratch` is as long as x.
  virtual void postsmooth(const Real* b, Real* x, Real* scratch) const = 0;
  // r = b - A x; only W-cycles and full multigrid use it.
  virtual void residual(const Real* b, const Real* x, Real* r) const = 0;
  // The matrix that it was made from has new values. False if it has to be made anew instead.
  virtual bool refresh(double /*scale*/) { return false; }
  // Only `setup` and `apply`, which is one presmooth and one postsmooth.
  virtual Work work() const = 0;
};

}  // namespace caprock
