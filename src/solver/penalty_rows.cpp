// Only scalar matrices are looked at, since the entries of a block have unlike units. Whatever this
// misses is caught after the iteration, by least_relative_error.
#include "solver/penalty_rows.hpp"

#include "krylov/rounding.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

constexpr double kDominance = 10;  // of a penalty row's diagonal over the sum of its other entries
constexpr double kHidden = 0.01;   // a source is hidden below this share of the largest

// The diagonal entry of a penalty row; 0 for any other row.
double penalty_of(const Matrix& a, Index i) {
  const Index* column = a.column();
  const double* value = a.value();
  const Index end = a.start()[i + 1];
  double others = 0;
  Index k = a.start()[i];
  for (; k < end && column[k] != i; ++k) others += std::abs(value[k]);
  const double diagonal = k < end ? value[k] : 0;
  while (++k < end) others += std::abs(value[k]);
  return std::abs(diagonal) > kDominance * others ? diagonal : 0;
}

bool is_large(double source) { return std::abs(source) >= kHidden; }

// An ordinary system is told by its first large source, at next to no cost. Otherwise `penalty` is
// left with that of each large source's row.
bool has_large_ordinary_source(const Matrix& a, const double* b, double* penalty) {
  Index i = 0;
  for (const Index rows = a.rows(); i < rows; ++i) {
    if (!is_large(b[i])) continue;
    penalty[i] = penalty_of(a, i);
    if (penalty[i] == 0) break;
  }
  return a.comm().any(i < a.rows());
}

}  // namespace

void allow_for_penalty_rows(const Matrix& a, const StoppingRule& rule, const double* b,
                            KrylovDriver::Start& start) {
  if (a.block_size() > 1) return;
  const Index n = a.rows();
  Array<double> penalty(n);
  if (has_large_ordinary_source(a, b, penalty.data())) return;
  Array<double> held(a.local_columns()), rest(n, 0.0);
  for (Index i = 0; i < n; ++i) {
    if (!is_large(b[i])) penalty[i] = penalty_of(a, i);
    held[i] = penalty[i] != 0 ? b[i] / penalty[i] : 0;
  }
  fill_ghosts(a, held);
  enum { kSource, kHeldValue, kOtherValue };
  double largest[3] = {0, local_max_abs(n, held.data()), 0};
  for (Index i = 0; i < n; ++i) {
    if (penalty[i] != 0) continue;
    double diagonal = 0;
    double product = 0;
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      product += a.value()[k] * held[a.column()[k]];
      diagonal = a.column()[k] == i ? a.value()[k] : diagonal;
    }
    rest[i] = b[i] - product;
    largest[kSource] = std::max(largest[kSource], std::abs(rest[i]));
    if (diagonal == 0) continue;
    largest[kOtherValue] = std::max(largest[kOtherValue], std::abs(rest[i] / diagonal));
  }
  a.comm().reduce(largest, 3, Comm::Op::max);
  // A well in a tight cell looks the same, but then the other cells' x is small as well.
  if (largest[kSource] >= kHidden || largest[kOtherValue] <= kHidden * largest[kHeldValue]) return;

  start.reference_norm = std::min(start.reference_norm, rule.norm(a.comm(), n, rest.data()));
  if (!start.guessed) fill(n, 0.0, start.x);
  start.guessed = true;
  for (Index i = 0; i < n; ++i) start.x[i] = penalty[i] != 0 ? held[i] : start.x[i];
  // One step of Jacobi adds the flow through the cell, so that a right guess stays right.
  a.apply(start.x, rest.data());
  start.noise_floor = Array<double>(n, 0.0);
  for (Index i = 0; i < n; ++i) {
    if (penalty[i] == 0) continue;
    start.x[i] += (b[i] - rest[i]) / penalty[i];
    start.noise_floor[i] = kResidualRounding * std::abs(b[i]);
  }
}

}  // namespace caprock
