// Runs Krylov methods on one right-hand side. It restarts them, believes only recomputed residuals,
// says why a run ended, and never loses the best iterate. It lives for one solve. Calls that are
// not plain accessors are collective.
#pragma once

#include <optional>

#include "krylov/error_estimate.hpp"
#include "krylov/krylov.hpp"
#include "krylov/stopping_rule.hpp"
#include "linalg/matrix.hpp"

namespace caprock {

class DeviceOperands;

enum class Stop {
  none,
  converged,
  rounding,  // short of the rule, at a residual that double precision cannot lower
  limit,
  stagnated,
  diverged,
  breakdown,
  cancelled,    // by the host's monitor
  interrupted,  // by the observer, to change the method
};

class KrylovDriver final : Monitor {
 public:
  // All of it is borrowed.
  struct System {
    const Matrix* matrix;
    const Operator* product;  // the system's
    const double* b;
    bool is_matrix = true;  // else the matrix only shows the size of the product's terms
  };

  struct Start {
    double* x;              // holds the iterate from now on
    bool guessed;           // or else x is set to zero
    double reference_norm;  // what the tolerance is relative to
    // Empty, or for each equation the size below which its residual counts as zero.
    Array<double> noise_floor;
  };

  // After each iteration, with the iterate and its residual, or with nullptr unless they were asked
  // for. It returns none, converged, cancelled or interrupted, the same on all ranks.
  using Observer = FunctionRef<Stop(const double* x, const double* r)>;

  struct Run {
    const KrylovMethod& method;
    const Operator& preconditioner;
    const Condensed* interface;  // if not null, CG iterates on this and not on the cells
    int restart;
    bool definite_only;
    bool observe_vectors;
    Observer observer;
    const DeviceOperands* device = nullptr;  // if not null, Belos iterates with these
  };

  // The largest entry of b is near 1, and `rhs_norm` is b's in the rule's norm.
  KrylovDriver(const System& system, double rhs_norm, const StoppingRule& rule, Start start);

  // Unless it ends as converged, x is the best iterate so far.
  Stop run(const Run& run);
  // x += M^-1 r, and no more. x keeps it unless it is not finite.
  Stop apply_once(const Operator& preconditioner);
  // Goes back to x = 0 if x has grown so large that its residual is all rounding.
  void discard_runaway_iterate();
  // Goes on from x, which may have been changed, with another system and target.
  void retarget(const System& system, double target);
  // Sets the noise floor from the present x, and asks for a residual `factor` times what is left
  // above it. Large equations that are met to rounding then no longer hide the small ones.
  void tighten(double factor);
  // Puts back a guess that met the residual test, if only the last bits of x have changed since. A
  // model at rest then stays exactly at rest, and its budget shows no flows made of rounding.
  void keep_steady_guess();
  // From now on every residual counts in full. False if that is no change.
  bool drop_noise_floor();

  const System& system() const { return system_; }
  const double* x() const { return x_; }
  Gid iterations() const { return iterations_; }
  Gid applications() const { return applications_; }
  // In the rule's norm. During a run, residual() may be the recurrence's estimate.
  double residual() const { return residual_; }
  double least_residual() const { return std::min(residual_, best_residual_); }
  double target() const { return target_; }
  double rhs_norm() const { return rhs_norm_; }
  double relative(double norm) const { return reference_ > 0 ? norm / reference_ : norm; }
  // The relative residual that the rule is expected to need.
  double expected_residual() const;
  // Whether the change test is met, or not needed.
  bool settled() const;
  bool meets_rule() const;
  // Between runs: b - A x, and the last iteration's change of x (empty without a change test).
  const double* residual_vector() const { return r_.data(); }
  const Array<double>& last_change() const { return change_; }
  // Relative residuals: at the start, and after each iteration.
  Array<double>& history() { return history_; }

 private:
  // What stands for the best iterate so far, where that is not x.
  enum class Best {
    zero,
    estimated,  // best_x_, with the recurrence's residual
    measured,   // best_x_, with its true residual
  };

  void before_step(double next_residual_norm) override;
  bool stop(double residual_norm, Iterate iterate) override;
  bool stop_after(const Progress& step) override;
  bool needs_true_vectors(const Run& run) const;
  // `change` is the largest of the iterate, or NaN if change_ has it.
  bool judge_step(double residual_norm, const double* x, const double* r, double change = NAN);
  bool recur_on_device(const Run& run, const KrylovTask& task);  // device_recurrence.cpp
  bool finished() const;
  double measure(const double* x, double* r) const;
  void measure_change(const double* x);
  void record_change(double residual_norm);
  void measure_best();
  double rounding_level() const;
  bool check_rounding();
  void record(double residual);
  void start_from_zero();
  Stop run_recurrence(const Run& run);
  Stop end_with_best(Stop stop);

  const Comm& comm_;
  Index n_;
  StoppingRule rule_;
  System system_;
  double* x_;
  Array<double> r_;
  Array<double> noise_floor_;
  bool has_noise_floor_;
  // These are touched only when a rule, a rising residual or rounding needs them.
  Array<double> best_x_, trial_x_, trial_r_, previous_x_, change_;
  Array<double> steady_guess_;
  bool steady_ = false;
  bool floating_ = false;  // the guess solves a system that is singular to working precision
  mutable Array<double> ghosts_;

  double rhs_norm_;
  double reference_;
  double target_;
  double reduced_target_ = 0;  // that of reduction_tolerance
  double residual_ = 0;
  double rounding_level_ = 0;  // 0 until it matters
  bool precise_ = false;       // residuals are summed in extended precision
  ErrorEstimate error_;
  Best best_ = Best::zero;
  double best_residual_;
  double zero_residual_;  // that of x = 0
  Gid iterations_ = 0;
  Gid applications_ = 0;
  Array<double> history_;

  // Of the recurrence that is running. Its norms are 2-norms.
  struct Recurrence {
    const Run* run = nullptr;
    Stop verdict = Stop::none;
    double restart_below = 0;  // under this it has parted from the true residual
    double diverged_above = 0;
    double least = 0;
    Gid least_at = 0;
  } recurrence_;
};

}  // namespace caprock
