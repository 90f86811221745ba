#include "io/complex_floats.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <set>

namespace caprock::io {
namespace {

constexpr Gid kSampledRows = 1000;
// Evidence is counted in bits: a real matrix shows this much once in 2^12 times.
constexpr int kEnoughEvidence = 12;

// The high half of a double, which the file stores first, would be the real part.
struct Halves {
  explicit Halves(double value) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    high = static_cast<std::uint32_t>(bits >> 32);
    low = static_cast<std::uint32_t>(bits);
    std::memcpy(&real, &high, sizeof real);
    std::memcpy(&imaginary, &low, sizeof imaginary);
  }
  std::uint32_t high = 0;
  std::uint32_t low = 0;
  float real = 0;
  float imaginary = 0;
};

// The low half of a real double is random, so as a float it is seldom near the high half in size.
bool could_be_complex(const Halves& z) {
  if (!std::isfinite(z.real) || !std::isfinite(z.imaginary)) return false;
  return z.real == 0 || z.imaginary == 0 ||
         std::abs(std::ilogb(z.real) - std::ilogb(z.imaginary)) <= 32;
}

bool has_four_digits_at_most(float number) {
  char digits[32];
  char* end =
      std::to_chars(digits, std::end(digits), std::abs(number), std::chars_format::scientific).ptr;
  return std::find(digits, end, 'e') - digits <= 5;
}

int evidence_of(double value) {
  const Halves z(value);
  int bits = 0;
  if (z.low == 0) {
    // A mantissa that fills the high half and ends exactly there is a whole number, or a float's.
    const bool whole = value == std::floor(value) && std::abs(value) < 0x1p21;
    if (z.high % 16 != 0 && !whole) bits = 4;
  } else if (z.low % (1U << 29) != 0) {  // a double that was made from a float ends in 29 zeros
    bits = 2;
  }
  const bool round = has_four_digits_at_most(z.real) && has_four_digits_at_most(z.imaginary);
  return bits > 0 && round ? bits + 10 : bits;
}

}  // namespace

bool look_like_complex_floats(const System& system) {
  const Gid rows = system.owned.size();
  std::set<double> distinct;
  Gid sampled = 0;
  Gid balanced_as_floats = 0;
  Gid balanced_as_doubles = 0;
  for (Gid i = 0; i < rows; i += rows / kSampledRows + 1, ++sampled) {
    double sum_of_floats = 0;
    double sum_of_doubles = 0;
    bool empty = true;
    for (Gid k = system.start[i]; k < system.start[i + 1]; ++k) {
      const double value = system.value[k];
      if (!could_be_complex(Halves(value))) return false;
      distinct.insert(value);
      sum_of_floats += Halves(value).real;
      sum_of_doubles += value;
      empty = empty && value == 0;
    }
    if (!empty && sum_of_floats == 0) ++balanced_as_floats;
    if (!empty && sum_of_doubles == 0) ++balanced_as_doubles;
  }
  // A stencil such as (-1, 4, -1) is round in both readings, but sums to zero only in the true one.
  if (balanced_as_doubles == 0 && 5 * balanced_as_floats > sampled) return true;
  Gid evidence = 0;
  for (const double value : distinct) evidence += evidence_of(value);
  return evidence >= kEnoughEvidence;
}

}  // namespace caprock::io
