// The term C D^-1 B of wells that were given apart, as three Tpetra matrices.
#pragma once

#include "linalg/wells_apart.hpp"
#include "trilinos/device.hpp"

namespace caprock {

class DeviceWells {
 public:
  DeviceWells(const WellsApart& wells, const Matrix& cells);  // collective; neither is kept
  void add_product(double factor, const DeviceVector& x, DeviceVector& y) const;

 private:
  DeviceMatrix b_, d_inverse_, c_;
  mutable DeviceVector well_r_, well_x_;
};

}  // namespace caprock
