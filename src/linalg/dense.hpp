// Small dense blocks, stored row by row.
#pragma once

#include <cmath>
#include <type_traits>
#include <utility>

#include "linalg/matrix.hpp"

namespace caprock {

// Calls body(b), where b is a compile-time constant for the common block sizes and an int for the
// others. Loops to `b` then unroll.
template <class Body>
auto with_block_size(int block_size, const Body& body) {
  switch (block_size) {
    case 1:
      return body(std::integral_constant<int, 1>());
    case 2:
      return body(std::integral_constant<int, 2>());
    case 3:
      return body(std::integral_constant<int, 3>());
    case 4:
      return body(std::integral_constant<int, 4>());
    default:
      return body(block_size);
  }
}

// The array length for one row of a block, for the `b` of with_block_size.
template <class BlockSize>
inline constexpr int kRoomFor = BlockSize::value;
template <>
inline constexpr int kRoomFor<int> = kLargestBlock;

// Inverts in place, by Gauss-Jordan with row pivoting. False, with `a` overwritten, if it is
// singular.
template <class BlockSize>
bool invert_block(double* a, BlockSize b) {
  int pivot_row[kRoomFor<BlockSize>];
  for (int k = 0; k < b; ++k) {
    int best = k;
    for (int r = k + 1; r < b; ++r) {
      if (std::abs(a[r * b + k]) > std::abs(a[best * b + k])) best = r;
    }
    pivot_row[k] = best;
    for (int c = 0; best != k && c < b; ++c) std::swap(a[k * b + c], a[best * b + c]);
    const double inverse = 1 / a[k * b + k];
    if (!std::isfinite(inverse)) return false;
    a[k * b + k] = 1;
    for (int c = 0; c < b; ++c) a[k * b + c] *= inverse;
    for (int r = 0; r < b; ++r) {
      if (r == k) continue;
      const double factor = std::exchange(a[r * b + k], 0.0);
      for (int c = 0; c < b; ++c) a[r * b + c] -= factor * a[k * b + c];
    }
  }
  for (int k = b - 1; k >= 0; --k) {
    for (int r = 0; pivot_row[k] != k && r < b; ++r) {
      std::swap(a[r * b + k], a[r * b + pivot_row[k]]);
    }
  }
  return true;
}

// LU of an n x n matrix, with rows scaled and pivoted. It may be singular (pivot.hpp).
class DenseLu {
 public:
  DenseLu() = default;
  DenseLu(Index n, Array<double> a);             // row by row; its array becomes the factors
  void solve(const double* b, double* x) const;  // x is not b

 private:
  Index n_ = 0;
  Array<double> factors_;
  Array<double> row_scale_;
  Array<Index> row_of_;        // the original row at each step
  Array<Index> pivot_column_;  // as many as the matrix's rank
  mutable Array<double> work_;
};

}  // namespace caprock
