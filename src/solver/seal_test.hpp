// Whether sums of entries vanish, and a quick proof that a matrix has no sealed compartment. The
// proof spares nearly every setup the search of compartments.hpp.
#pragma once

#include <cmath>

#include "linalg/matrix.hpp"

namespace caprock {

// The share of its terms below which a sum of the host's entries is zero to their precision.
constexpr double sum_tolerance(bool single_precision) { return single_precision ? 0x1p-22 : 1e-14; }

struct RoundedSum {
  double value = 0;
  double size = 0;
  void add(double term) {
    value += term;
    size += std::abs(term);
  }
  void operator+=(const RoundedSum& other) {
    value += other.value;
    size += other.size;
  }
  bool vanishes(double tolerance) const { return std::abs(value) <= tolerance * size; }
};

// Whether each stored entry has its mirror image stored. Collective.
bool has_symmetric_pattern(const Matrix& a);

// True if no compartment can be sealed; false if some may be. The pattern must be symmetric, or the
// values. Collective.
bool proves_open(const Matrix& a, double tolerance);

}  // namespace caprock
