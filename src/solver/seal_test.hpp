// Whether sums of entries vanish, and a quick proof that a matrix has no sealed compartment. The
// proof spares nearly every setup the search of compartments.hpp.
#pragma once

#include <cmath>

#include "linalg/matrix.hpp"

namespace caprock {

class FixedRows;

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

// For each row, why it is open. New values mostly leave all the reasons true, and checking them
// takes no search.
class OpenProof {
 public:
  // True if no compartment can be sealed; false if some may be. The pattern must be symmetric, or
  // the values. `a` is what `fixed` leaves of the present values. Collective.
  bool prove(const Matrix& a, const FixedRows& fixed, double tolerance);
  // Before a proof for other fixed rows. On all ranks.
  void forget() { proven_ = false; }

 private:
  bool still_holds(const Matrix& a, const FixedRows& fixed, double tolerance) const;
  bool search(const Matrix& a, const FixedRows& fixed, double tolerance);

  // The place, within the row, of an entry that couples it to a row which was found open earlier.
  Array<std::uint16_t> reason_;
  bool proven_ = false;
};

}  // namespace caprock
