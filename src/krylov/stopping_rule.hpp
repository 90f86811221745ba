// When an iterate is good enough. The residual test is
//   |W (b - A x)| <= max(tolerance |W b|, absolute_tolerance, reduction_tolerance |W (b - A x_0)|),
// and the change test, if asked for, is that x is within change_tolerance of the solution by the
// estimate of error_estimate.hpp. change_rule joins the two.
#pragma once

#include "base/call_options.hpp"
#include "base/comm.hpp"

namespace caprock {

struct StoppingRule {
  // `weights` is W, one for each unknown, or nullptr; NaN counts as 1.
  StoppingRule(const Options& options, const double* weights)
      : StoppingRule(options.of_calls(), weights) {}
  StoppingRule(const CallOptions& options, const double* weights);

  // The same rule for a system whose b and x are multiplied by `factor`.
  StoppingRule scaled(double factor) const;
  bool in_two_norm() const { return !max_norm && weights == nullptr; }
  // Whether a recurrence's own 2-norm is all that the rule needs.
  bool plain() const { return in_two_norm() && change_tolerance == 0; }
  // Over all ranks; not finite if an entry is not.
  double norm(const Comm& comm, Index n, const double* r) const;

  double tolerance;
  double absolute_tolerance;
  double reduction_tolerance;
  double change_tolerance;
  ChangeRule change_rule;
  bool max_norm;
  const double* weights;
  Gid max_iterations;
  Gid min_iterations;
};

}  // namespace caprock
