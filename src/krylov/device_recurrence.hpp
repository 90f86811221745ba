// A recurrence of the back end `trilinos`. The residual goes to the device at its start, and the
// correction of x comes back at its end.
#pragma once

#include "krylov/krylov.hpp"
#include "trilinos/belos.hpp"

namespace caprock {

// The system's product and its preconditioner.
class DeviceOperands {
 public:
  virtual ~DeviceOperands() = default;
  virtual const DeviceSpace& space() const = 0;
  virtual void multiply(const DeviceVector& x, DeviceVector& y) const = 0;
  virtual void precondition(const DeviceVector& r, DeviceVector& z) const = 0;
};

// As conjugate_gradients, for a monitor that asks for no vectors.
bool device_conjugate_gradients(const DeviceOperands& operands, const KrylovTask& task);

}  // namespace caprock
