#include "solver/reduced_rhs.hpp"

#include <cmath>

#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

[[noreturn]] void refuse_range() {
  fail(CAPROCK_ERROR_VALUE, "the result is outside the range of a double: scale the system");
}

}  // namespace

ReducedRhs::ReducedRhs(const ReducedSystem& system, Array<double> b)
    : system_(system), b_(std::move(b)), set_aside_(system.fixed_rows().reduce(b_.data())) {
  const auto n = static_cast<Index>(b_.size());
  if (has_fixed_rows() && first_not_finite(n, b_.data()) < Size(n)) refuse_range();
  const double largest = system.matrix().comm().max(local_max_abs(n, b_.data()));
  factor_ = std::ldexp(1.0, largest > 0 ? -std::clamp(std::ilogb(largest), -1000, 1000) : 0);
  axpby(n, factor_, b_.data(), 0, b_.data(), b_.data());
}

void ReducedRhs::reduce_guess(double* x) const {
  system_.fixed_rows().zero_unknowns(x);
  axpby(static_cast<Index>(b_.size()), factor_, x, 0, x, x);
}

void ReducedRhs::restore(double* x) const {
  axpby(static_cast<Index>(b_.size()), 1 / factor_, x, 0, x, x);
  system_.fixed_rows().complete(set_aside_, x);
}

void ReducedRhs::restore_checked(double* x) const {
  const auto n = static_cast<Index>(b_.size());
  const double largest = system_.matrix().comm().max(local_max_abs(n, x));
  constexpr double kSmallest = 1e-290;  // below it, x's small entries would lose their digits
  if (largest > 0 && !(std::isfinite(largest / factor_) && largest / factor_ > kSmallest)) {
    refuse_range();
  }
  restore(x);
  if (has_fixed_rows() && first_not_finite(n, x) < Size(n)) refuse_range();
}

}  // namespace caprock
