#pragma once

#include "linalg/matrix.hpp"

namespace caprock {

constexpr int kMostInterpolationEntries = 16;

struct Truncation {
  int most_entries;
  double least_share;  // of the row's largest weight
};

// `coarse` is from choose_coarse_points.
Matrix interpolate(const Matrix& a, const Csr& strong, const Array<char>& coarse,
                   Truncation truncation);

}  // namespace caprock
