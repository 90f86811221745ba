// Inverses of small blocks whose rows and columns have any order and any units. A block is
// b x b and stored row by row; `inverse` is the caller's, and is not `a`.
#pragma once

#include "linalg/dense.hpp"

namespace caprock {

// By elimination, with rows scaled before they are pivoted. False if `a` is singular.
bool pivoted_inverse(const double* a, int b, double* inverse);

// Up to three unknowns by cofactors, which need no pivot. False if `a` is singular.
template <class BlockSize>
bool block_inverse(const double* a, BlockSize b, double* inverse) {
  if constexpr (kRoomFor<BlockSize> == 1) {
    return std::isfinite(inverse[0] = 1 / a[0]);
  } else if constexpr (kRoomFor<BlockSize> == 2) {
    const double factor = 1 / (a[0] * a[3] - a[1] * a[2]);
    if (!std::isnormal(factor)) return pivoted_inverse(a, b, inverse);
    inverse[0] = a[3] * factor;
    inverse[1] = -a[1] * factor;
    inverse[2] = -a[2] * factor;
    inverse[3] = a[0] * factor;
    return true;
  } else if constexpr (kRoomFor<BlockSize> == 3) {
    const double cofactor[9] = {
        a[4] * a[8] - a[5] * a[7], a[2] * a[7] - a[1] * a[8], a[1] * a[5] - a[2] * a[4],
        a[5] * a[6] - a[3] * a[8], a[0] * a[8] - a[2] * a[6], a[2] * a[3] - a[0] * a[5],
        a[3] * a[7] - a[4] * a[6], a[1] * a[6] - a[0] * a[7], a[0] * a[4] - a[1] * a[3]};
    const double factor = 1 / (a[0] * cofactor[0] + a[1] * cofactor[3] + a[2] * cofactor[6]);
    if (!std::isnormal(factor)) return pivoted_inverse(a, b, inverse);
    for (int e = 0; e < 9; ++e) inverse[e] = cofactor[e] * factor;
    return true;
  } else {
    return pivoted_inverse(a, b, inverse);
  }
}

// The largest diagonal entry of |inverse| |a|, a lower bound of Skeel's condition number. It does
// not depend on units, and is about 1 for the inverse of a well-conditioned `a`.
template <class BlockSize>
double condition_estimate(const double* inverse, const double* a, BlockSize b) {
  double largest = 0;
  for (int r = 0; r < b; ++r) {
    double sum = 0;
    for (int c = 0; c < b; ++c) sum += std::abs(inverse[r * b + c] * a[c * b + r]);
    largest = std::max(largest, sum);
  }
  return largest;
}

// Past this estimate, a block is singular to rounding.
constexpr double kSingularCondition = 1e12;

// The inverse of a regular block near `a`: each pivot that elimination finds missing is made as
// large as the entries of `row`, the `count` blocks of a's row of the matrix. It never fails.
void regularised_inverse(const double* a, int b, const double* row, Index count, double* inverse);

// The inverse of `a` unless it is singular to rounding, and then the regularised one.
template <class BlockSize>
void invert_or_regularise(const double* a, BlockSize b, const double* row, Index count,
                          double* inverse) {
  if (block_inverse(a, b, inverse) && condition_estimate(inverse, a, b) < kSingularCondition)
    return;
  regularised_inverse(a, b, row, count, inverse);
}

}  // namespace caprock
