#include "linalg/vector_ops.hpp"

#include <cmath>

namespace caprock {

double local_dot(Index n, const double* x, const double* y) {
  return sum_over(n, [=](Index i) { return x[i] * y[i]; });
}

double local_max_abs(Index n, const double* x) {
  const auto largest_of = [x](Range range) {
    return vectorised([=] {
      const auto larger = [](double a, double b) { return b > a ? b : a; };
      return accumulate_in_lanes(
          range, [=](double largest, Index i) { return larger(largest, std::abs(x[i])); }, larger);
    });
  };
  return parallel_reduce(
      n, largest_of, [](double a, double b) { return std::max(a, b); }, kVectorGrain);
}

void axpby(Index n, double a, const double* x, double b, const double* y, double* z) {
  for_each_index(n, [=](Index i) { z[i] = a * x[i] + b * y[i]; });
}

Size first_not_finite(Size n, const double* x) {
  constexpr Size kPiece = Size{1} << 30;
  for (Size done = 0; done < n; done += kPiece) {
    const double* piece = x + done;
    // Zero times a finite number is zero, and times anything else NaN.
    const auto length = static_cast<Index>(std::min(kPiece, n - done));
    if (sum_over(length, [=](Index i) { return 0 * piece[i]; }) == 0) continue;
    return std::find_if(piece, x + n, [](double v) { return !std::isfinite(v); }) - x;
  }
  return n;
}

double norm(const Comm& comm, Index n, const double* x) {
  return std::sqrt(comm.sum(local_dot(n, x, x)));
}

}  // namespace caprock
