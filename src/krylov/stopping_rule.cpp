#include "krylov/stopping_rule.hpp"

#include <cmath>

#include "linalg/vector_ops.hpp"

namespace caprock {

StoppingRule::StoppingRule(const CallOptions& options, const double* weights)
    : tolerance(options.tolerance),
      absolute_tolerance(options.absolute_tolerance),
      reduction_tolerance(options.reduction_tolerance),
      change_tolerance(options.change_tolerance),
      change_rule(options.change_rule),
      max_norm(options.max_norm),
      weights(weights),
      max_iterations(options.max_iterations),
      min_iterations(options.min_iterations) {}

StoppingRule StoppingRule::scaled(double factor) const {
  StoppingRule rule = *this;
  rule.absolute_tolerance *= factor;
  rule.change_tolerance *= factor;
  return rule;
}

double StoppingRule::norm(const Comm& comm, Index n, const double* r) const {
  if (in_two_norm()) return caprock::norm(comm, n, r);
  if (weights == nullptr) {
    return comm.max(first_not_finite(n, r) < Size(n) ? HUGE_VAL : local_max_abs(n, r));
  }
  const auto entry = [r, w = weights](Index i) {
    return std::abs(std::isnan(w[i]) ? r[i] : w[i] * r[i]);
  };
  const auto largest_of = [&](Range range) {
    double largest = 0;
    for (Index i = range.begin; i < range.end; ++i) {
      const double size = entry(i);
      if (!(size <= largest)) largest = std::isnan(size) ? HUGE_VAL : size;
    }
    return largest;
  };
  const double largest = comm.max(parallel_reduce(
      n, largest_of, [](double a, double b) { return std::max(a, b); }, kVectorGrain));
  if (max_norm || largest == 0 || std::isinf(largest)) return largest;
  // The weights may have any scale, so their squares could leave the range of a double.
  const auto square = [entry, unit = 1 / largest](Index i) {
    const double size = unit * entry(i);
    return size * size;
  };
  return largest * std::sqrt(comm.sum(sum_over(n, square)));
}

}  // namespace caprock
