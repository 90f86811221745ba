// One right-hand side on its way to a solution. It runs Krylov methods, believes only recomputed
// residuals, says why a run ended, and never loses the best iterate.
#pragma once

#include <cmath>
#include <vector>

#include "krylov/krylov.hpp"
#include "krylov/stopping_rule.hpp"

namespace caprock {

enum class Stop { none, converged, limit, stagnated, diverged, breakdown, cancelled, interrupted };

class Progress final : Monitor {
 public:
  // After each iteration, with the iterate and its residual, or with nullptr unless they were asked
  // for. It returns none, converged, cancelled or interrupted, the same on all ranks.
  using Observer = FunctionRef<Stop(const double* x, const double* r)>;

  struct Run {
    const KrylovMethod& method;
    const Operator& preconditioner;
    int restart;
    bool definite_only;
    bool observe_vectors;
    Observer observer;
    bool current;  // the preconditioner has seen these values, so its interface may stand for them
  };

  // x is read if `guessed`, and holds the iterate from then on. The largest entry of b is near 1.
  Progress(const Comm& comm, Index size, const StoppingRule& rule, const Operator& a,
           const double* b, double* x, bool guessed);

  // Unless it ends as converged, x is the best iterate so far.
  Stop run(const Run& run);
  // x += M^-1 r, and no more. x keeps it unless it is not finite.
  Stop apply_once(const Operator& preconditioner);
  void start_from_zero();
  // Goes on from x, which may have been changed, with another system and target.
  void retarget(const Operator& a, const double* b, double target);

  Gid iterations() const { return iterations_; }
  Gid applications() const { return applications_; }
  // In the rule's norm. During a run, residual() may be the recurrence's estimate.
  double residual() const { return residual_; }
  double least_residual() const { return std::min(residual_, saved_residual_); }
  double target() const { return target_; }
  double rhs_norm() const { return rhs_norm_; }
  double relative(double norm) const { return rhs_norm_ > 0 ? norm / rhs_norm_ : norm; }
  // Between runs: b - A x, and whether it and the last change of x meet the rule.
  const double* residual_vector() const { return r_.data(); }
  bool accurate() const;
  // Relative residuals: at the start, and after each iteration.
  std::vector<double>& history() { return history_; }

 private:
  enum class Saved { nothing, zero, estimated, measured };

  void before_step(double next_residual_norm) override;
  bool stop(double residual_norm, Iterate iterate) override;
  bool finished() const;
  double measure(const double* x, double* r) const;
  void measure_change(const double* x);
  void measure_saved();
  void record(double residual);
  Stop run_once(const Run& run);
  Stop settle(Stop stop);

  const Comm& comm_;
  Index n_;
  StoppingRule rule_;
  const Operator* a_;
  const double* b_;
  double* x_;
  Array<double> r_;
  // These are touched only when a rule or a rising residual needs them.
  Array<double> saved_x_, trial_x_, trial_r_, previous_x_;

  double rhs_norm_;
  double target_;
  double residual_;
  double change_ = HUGE_VAL;
  Saved saved_ = Saved::nothing;
  double saved_residual_ = HUGE_VAL;
  double zero_residual_ = HUGE_VAL;  // that of x = 0, where it counts as an iterate
  Gid iterations_ = 0;
  Gid applications_ = 0;
  std::vector<double> history_;

  // Of the recurrence that is running.
  const Run* run_ = nullptr;
  Stop asked_ = Stop::none;
  double lowest_credible_ = 0;
  double highest_credible_ = 0;
  double record_ = 0;
  Gid record_at_ = 0;
};

}  // namespace caprock
