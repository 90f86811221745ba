#include "solver/coupling_snapshot.hpp"

#include <cmath>

namespace caprock {
namespace {

constexpr int kWeakest = -60;       // couplings below 2^this are all alike
constexpr int kSmallestSum = -20;   // above the rounding of a REAL*4 row
constexpr int kNegativeSum = -100;  // added, so that a sum that changes sign has changed
constexpr int kNotable = 4;         // exponents this far apart differ by a factor of at least 8

int exponent_of(double ratio, int lowest) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &ratio, sizeof bits);
  return std::clamp(static_cast<int>(bits >> 52 & 0x7FF) - 1023, lowest, -kSmallestSum);
}

}  // namespace

// The diagonal entry's place holds the row's sum.
Array<std::int8_t> CouplingSnapshot::exponents_of(const Matrix& a) {
  const Size b = a.block_size();
  Array<std::int8_t> exponents(a.entries() * b);
  const auto column_size = [&](Size k, Size c) {
    double size = 0;
    for (Size e = 0; e < b; ++e) size += std::abs(a.value()[(k * b + e) * b + c]);
    return size;
  };
  parallel_for(a.rows(), [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      const Size own = a.find(i, i);
      for (Size c = 0; c < b; ++c) {
        const double diagonal = column_size(own, c);
        const double unit = diagonal > 0 ? 1 / diagonal : 1;
        double sum = 0;  // with the signs of the diagonal block, which makes storage positive
        for (Size k = a.start()[i]; k < Size(a.start()[i + 1]); ++k) {
          exponents[k * b + c] =
              static_cast<std::int8_t>(exponent_of(column_size(k, c) * unit, kWeakest));
          for (Size e = 0; e < b; ++e) {
            sum += std::copysign(unit, a.value()[(own * b + e) * b + c]) *
                   a.value()[(k * b + e) * b + c];
          }
        }
        const int size = exponent_of(sum, kSmallestSum);
        exponents[own * b + c] =
            static_cast<std::int8_t>(sum < 0 && size > kSmallestSum ? size + kNegativeSum : size);
      }
    }
  });
  return exponents;
}

// A block has changed only if all its columns have. When the flow between two cells turns round,
// the saturations' columns come and go, and the pressure's coarsening is as good as before.
bool CouplingSnapshot::differs_from(const Matrix& a) const {
  const Array<std::int8_t> now = exponents_of(a);
  const Size b = a.block_size();
  bool differs = false;
  for (Size first = 0; first < now.size() && !differs; first += b) {
    bool changed = false;
    bool steady = false;
    for (Size k = first; k < first + b; ++k) {
      const bool moved = std::abs(now[k] - exponents_[k]) >= kNotable;
      changed = changed || moved;
      steady = steady || (!moved && now[k] != kWeakest);
    }
    differs = changed && !steady;
  }
  return a.comm().any(differs);
}

}  // namespace caprock
