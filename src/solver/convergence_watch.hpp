// Follows the convergence rate of one method within a solve, and raises the alarms of recovery.hpp.
#pragma once

#include "solver/recovery.hpp"
#include "solver/setup.hpp"

namespace caprock {

class ConvergenceWatch {
 public:
  // Starts from where `driver` stands. Borrows both.
  ConvergenceWatch(Setup& setup, const KrylovDriver& driver, const StoppingRule& rule);

  // Whether the setup is one that reuse=auto has kept, and max_iterations leaves no room to try it.
  bool too_risky() const;
  // After each iteration. Slowness is an alarm only if there `is_alternative`. Collective.
  Alarm check(bool is_alternative);
  Stretch so_far() const { return since(start_); }

 private:
  struct Mark {
    double residual;
    Gid iterations;
    Gid applications;
  };
  Mark now() const;
  Stretch since(const Mark& mark) const;
  double decades_to_go() const;

  Setup& setup_;
  const KrylovDriver& driver_;
  const StoppingRule& rule_;
  bool may_go_stale_;
  Mark start_;
  Mark last_decade_;  // where the residual last completed a fall by a factor of ten
};

}  // namespace caprock
