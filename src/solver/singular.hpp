// One right-hand side on a matrix with sealed compartments. The iteration is given the part of b
// that has a solution; what is left over says whether the system is inconsistent.
#pragma once

#include "krylov/driver.hpp"
#include "solver/setup.hpp"

namespace caprock {

// Every call is collective.
class SingularSolve {
 public:
  // Turns `driver`, whose iterate is x, to the consistent part of its b. Borrows all.
  SingularSolve(const Setup& setup, const StoppingRule& rule, KrylovDriver& driver, double* x);

  // Where equations do not sum to zero, only a solve of the grounded system can show an imbalance.
  bool undecided() const { return !compartments_.conservative() && !tried_grounded_; }
  // Makes that solve with `iterate`. True if it settles the matter either way.
  bool solve_grounded(FunctionRef<Stop()> iterate, Stop& stop);
  // Turns `driver` back to the host's b, and returns what `stop` comes to for it. `levels` is
  // null, or the part of the guess that the matrix does not see, which x is to keep.
  Stop conclude(Stop stop, const double* levels);
  // A cell of the compartment that is most out of balance, or "" if the system has a solution.
  const std::string& unbalanced_cell() const { return unbalanced_cell_; }

 private:
  Array<double> imbalance_of(Array<double> b) const;
  void restore_levels(const double* levels);
  void name_unbalanced(const double* imbalance);

  const Setup& setup_;
  const Compartments& compartments_;
  KrylovDriver& driver_;
  KrylovDriver::System given_;
  double target_;
  Index n_;
  double* x_;
  Array<double> consistent_b_;
  bool tried_grounded_ = false;
  std::string unbalanced_cell_;
};

}  // namespace caprock
