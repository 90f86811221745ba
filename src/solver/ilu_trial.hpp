// Where storage or advection dominates, or the model is small, ILU alone is quicker than any
// multigrid. Now and then `auto` tries it beside a solve, and counts the work of both. It lives
// with the pattern, and gives the same answers on all ranks.
#pragma once

#include <cmath>

#include "solver/rebuild_policy.hpp"

namespace caprock {

// What one solve cost.
struct SolveCost {
  double setup;     // the work of following the new values
  double per_step;  // that of one application, with its share of the iteration
  Stretch done;
};

class IluTrial {
 public:
  bool has_won() const { return won_; }

  // After each solve.
  void observe_first_choice(const SolveCost& solve, double product_work);
  void observe_ilu(Stretch done);
  // Whether the first choice has done enough work since the last trial to afford another.
  bool is_due() const { return !won_ && credit_ > price_; }
  // Solves product x = r as far as the last solve went, unless that proves dearer. `problem` is the
  // one for the ILU. Collective.
  void run(const Problem& problem, const Operator& product, const double* r);

  // During a solve by ILU: whether the systems have hardened, so that it had better give way at
  // once.
  bool is_outrun(Stretch so_far, double decades_to_go) const;
  void lose();

 private:
  // The applications after which ILU has spent what the first choice would.
  double budget(double decades) const;
  bool exceeds(double budget, Stretch so_far, double decades_to_go) const;

  // Running means of the first choice's solves.
  double setup_ = 0, applications_ = 0, decades_ = 0, per_step_ = 0;
  int solves_ = 0;
  double ilu_setup_ = 0, ilu_per_step_ = 0;
  double credit_ = 0, price_ = HUGE_VAL, patience_ = 1;
  double saved_ = 0;  // applications that ILU has had to spare of late
  bool won_ = false;
};

}  // namespace caprock
