// The smoothers of a level, from Ifpack2's parts. On the host they equal the native ones.
#pragma once

#include "smoothers/smoothing.hpp"
#include "trilinos/muelu_cycle.hpp"

namespace caprock {

struct DeviceSmoother {
  Smooth smooth;
  Work work;  // `setup`, and `apply` for both passes
};

// Collective, as is the next.
DeviceSmoother make_device_smoother(const Smoothing& smoothing, const DeviceMatrix& a,
                                    bool symmetric);

// Some rows of a level, which are solved together: x += S^T B^-1 S (b - A x).
struct Colour {
  Matrix selection;  // S
  Array<Gid> group;  // for each row of S. B has the couplings within the groups
  // A method for B. It may keep the reference.
  std::function<std::unique_ptr<Preconditioner>(const Matrix&)> make_solver;
};
// Block Gauss-Seidel. `order` lists the colours of the pass before the coarse level.
DeviceSmoother make_colour_smoother(const Matrix& a, std::vector<Colour> colours,
                                    const std::vector<int>& order);

}  // namespace caprock
