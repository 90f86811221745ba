// A preconditioner that can also reduce its system to an interface, for CG to iterate there.
#pragma once

#include "base/types.hpp"

namespace caprock {

// A x = r becomes S lambda = g, with x = x_0 + H lambda. Calls are as Operator::apply: collective,
// and without throwing or allocating.
class Condensed {
 public:
  virtual ~Condensed() = default;
  // The arrays are the caller's: r, x_0 and h_lambda have the matrix's owned rows, and the others
  // interface_size() values.
  virtual Index interface_size() const = 0;
  virtual void condense(const double* r, double* x_0, double* g) const = 0;  // writes x_0 and g
  // Writes H lambda and S lambda.
  virtual void extend(const double* lambda, double* h_lambda, double* s_lambda) const = 0;
  // Writes an approximation of S^-1 g.
  virtual void precondition_interface(const double* g, double* lambda) const = 0;
};

}  // namespace caprock
