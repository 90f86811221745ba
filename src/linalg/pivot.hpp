// The one rule of the exact factorisations for a singular matrix. A pivot is lost when
//   |pivot| <= kLostPivot * size,
// where `size` is that of the entries that elimination has summed into it. Its inverse is then
// taken as 0. That sets its unknown to zero, which solves any consistent system.
#pragma once

#include <cmath>

namespace caprock {

// 450 times the rounding of a double, since a coarse matrix brings that of its Galerkin products.
constexpr double kLostPivot = 1e-13;

inline bool is_lost_pivot(double pivot, double size) {
  return !(std::abs(pivot) > kLostPivot * size);
}

}  // namespace caprock
