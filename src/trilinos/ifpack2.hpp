// Ifpack2's smoothers and incomplete factors, for a scalar matrix that must outlive their use.
#pragma once

#include "trilinos/device.hpp"

namespace caprock {

class Ifpack2Method {
 public:
  Ifpack2Method() = default;
  // One sweep over each rank's rows: in their order on the host, and by colours on a device.
  static Ifpack2Method gauss_seidel(const DeviceMatrix& a, bool backward);
  // For the eigenvalues of D^-1 A from `lowest` to `highest`.
  static Ifpack2Method chebyshev(const DeviceMatrix& a, const DeviceVector& inverse_diagonal,
                                 int degree, double lowest, double highest);
  // ILU(level) of a matrix that lies on one rank. Writes its pivots and its number of entries.
  static Ifpack2Method ilu(const DeviceMatrix& a, int level, double* pivots, double& entries);

  // x = M^-1 b; or for a smoother and unless `from_zero`, x += M^-1 (b - A x).
  void apply(const DeviceVector& b, DeviceVector& x, bool from_zero = true) const;

 private:
  struct Objects;
  std::shared_ptr<Objects> objects_;
};

}  // namespace caprock
