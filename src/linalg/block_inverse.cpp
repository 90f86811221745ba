#include "linalg/block_inverse.hpp"

namespace caprock {
namespace {

constexpr int kLargestArea = kLargestBlock * kLargestBlock;

// Adds 1 to `a` at each pivot that elimination with complete pivoting finds missing.
void add_missing_pivots(double* a, int b) {
  double left[kLargestArea];
  std::copy_n(a, b * b, left);
  bool row_done[kLargestBlock] = {};
  bool column_done[kLargestBlock] = {};
  for (int step = 0; step < b; ++step) {
    int best = -1;
    for (int e = 0; e < b * b; ++e) {
      if (row_done[e / b] || column_done[e % b]) continue;
      if (best < 0 || std::abs(left[e]) > std::abs(left[best])) best = e;
    }
    if (best < 0 || !(std::abs(left[best]) * kSingularCondition > 100)) break;
    const int row = best / b;
    const int column = best % b;
    row_done[row] = column_done[column] = true;
    for (int r = 0; r < b; ++r) {
      if (row_done[r]) continue;
      const double factor = left[r * b + column] / left[best];
      for (int c = 0; c < b; ++c) left[r * b + c] -= factor * left[row * b + c];
    }
  }
  for (int r = 0, c = 0; r < b; ++r) {
    if (row_done[r]) continue;
    while (column_done[c]) ++c;
    a[r * b + c++] += 1;
  }
}

}  // namespace

bool pivoted_inverse(const double* a, int b, double* inverse) {
  double scale[kLargestBlock];
  for (int r = 0; r < b; ++r) {
    double largest = 0;
    for (int c = 0; c < b; ++c) largest = std::max(largest, std::abs(a[r * b + c]));
    scale[r] = 1 / largest;
    if (!std::isnormal(scale[r])) return false;
    for (int c = 0; c < b; ++c) inverse[r * b + c] = a[r * b + c] * scale[r];
  }
  if (!invert_block(inverse, b)) return false;
  for (int r = 0; r < b; ++r) {
    for (int c = 0; c < b; ++c) inverse[r * b + c] *= scale[c];
  }
  return true;
}

void regularised_inverse(const double* a, int b, const double* row, Index count, double* inverse) {
  const Size values = Size(count) * b * b;
  double row_size[kLargestBlock] = {};
  double column_size[kLargestBlock] = {};
  double largest = 0;
  for (Size e = 0; e < values; ++e) {
    row_size[e / b % b] = std::max(row_size[e / b % b], std::abs(row[e]));
    largest = std::max(largest, std::abs(row[e]));
  }
  for (int r = 0; r < b; ++r) {
    if (!std::isnormal(row_size[r])) row_size[r] = std::isnormal(largest) ? largest : 1;
  }
  for (Size e = 0; e < values; ++e) {
    column_size[e % b] = std::max(column_size[e % b], std::abs(row[e]) / row_size[e / b % b]);
  }
  for (int c = 0; c < b; ++c) column_size[c] = std::isnormal(column_size[c]) ? column_size[c] : 1;
  for (int e = 0; e < b * b; ++e) inverse[e] = a[e] / row_size[e / b] / column_size[e % b];
  add_missing_pivots(inverse, b);
  if (!invert_block(inverse, b)) {
    for (int e = 0; e < b * b; ++e) inverse[e] = e / b == e % b ? 1 : 0;
  }
  for (int e = 0; e < b * b; ++e) inverse[e] = inverse[e] / column_size[e / b] / row_size[e % b];
}

}  // namespace caprock
