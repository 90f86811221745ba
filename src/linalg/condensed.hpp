// A preconditioner that can also reduce its system to an interface, for CG to iterate there.
#pragma once

#include "base/types.hpp"

namespace caprock {

// A x = r becomes S lambda = g, with x = x_0 + H lambda. Calls are as Operator::apply: collective,
// and without throwing or allocating.
class Condensed {
 public:
  virtual ~Condensed() = default;
  virtual Index interface_size() const = 0;
  virtual void condense(const double* r, double* x_0, double* g) const = 0;
  virtual void extend(const double* lambda, double* h_lambda, double* s_lambda) const = 0;
  virtual void precondition_interface(const double* g, double* lambda) const = 0;
};

}  // namespace caprock
