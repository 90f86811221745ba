// Let m be the latest iterate whose residual was at least F times the present one, r_k. With d the
// sum of the changes of x since then,
//   error of x_k  ~  max(d, s |r_k|),   s = the largest d / |r_m| seen in this solve.
// The first term is the error of x_m if errors fall as residuals do, so a stall cannot shrink it.
// s is a lower bound on |A^-1|. It guards against steps that remove only rough errors, whose
// residuals are large, and leave smooth ones.
#include "krylov/error_estimate.hpp"

#include <algorithm>

namespace caprock {

void ErrorEstimate::start(double residual_norm) { path_.push_back({0, residual_norm}); }

void ErrorEstimate::record(double change, double residual_norm) {
  constexpr double kFall = 4;  // F
  double distance = change;
  auto earlier = path_.rbegin();
  for (; earlier != path_.rend() && earlier->residual_norm < kFall * residual_norm; ++earlier) {
    distance += earlier->change;
  }
  value_ = HUGE_VAL;
  if (earlier != path_.rend()) {
    sensitivity_ = std::max(sensitivity_, distance / earlier->residual_norm);
    value_ = std::max(distance, sensitivity_ * residual_norm);
  }
  path_.push_back({change, residual_norm});
}

}  // namespace caprock
