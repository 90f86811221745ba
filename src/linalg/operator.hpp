// The one interface through which anything linear is applied.
#pragma once

#include "base/error.hpp"

namespace caprock {

class Operator {
 public:
  virtual ~Operator() = default;
  // y = Op x on this rank's rows; x and y are different arrays. Collective. It runs without
  // checkpoints, so it must neither throw nor allocate.
  virtual void apply(const double* x, double* y) const = 0;
  // The same, and this rank's share of x . y. Only a system's own operator needs it.
  virtual double apply_and_dot(const double* /*x*/, double* /*y*/) const {
    fail(CAPROCK_ERROR_INTERNAL, "this operator has no fused product");
  }
};

}  // namespace caprock
