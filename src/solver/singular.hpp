// One right-hand side on a matrix with sealed compartments. The iteration is given the part of b
// that has a solution; what is left over says whether the system is inconsistent.
#pragma once

#include "krylov/progress.hpp"
#include "solver/setup.hpp"

namespace caprock {

// Every call is collective.
class SingularSolve {
 public:
  // Turns `progress`, whose iterate is x, to the balanced system.
  SingularSolve(const Setup& setup, const StoppingRule& rule, Progress& progress, const double* b,
                double* x);

  // Where equations do not sum to zero, only a solve of the grounded system can show an imbalance.
  bool undecided() const { return !compartments_.conservative() && !tried_grounded_; }
  // Makes that solve with `iterate`. True if it settles the matter either way.
  bool try_grounded(FunctionRef<Stop()> iterate, Stop& stop);
  // Turns `progress` back to the host's b, and returns what `stop` comes to for it.
  Stop conclude(Stop stop);
  // A cell of the compartment that is most out of balance, or "" if the system has a solution.
  const std::string& unbalanced_cell() const { return unbalanced_cell_; }

 private:
  void blame(const double* imbalance);

  const Setup& setup_;
  const Compartments& compartments_;
  const Operator& a_;
  Progress& progress_;
  Index n_;
  const double* b_;
  double* x_;
  double target_;
  Array<double> balanced_;
  bool tried_grounded_ = false;
  std::string unbalanced_cell_;
};

}  // namespace caprock
