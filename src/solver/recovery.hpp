// What a solve does when an iteration ends: one state machine. The states are the Steps below.
// solve.cpp carries each one out and iterates again, and next_step() is the whole transition table.
//
// Its memory lies in three places, and nothing lives longer than what it was learnt from:
//   the call      Solve: the iterate, the rates that it has seen, the remedies that it has tried.
//   the values    ReducedSystem: fixed rows and sealed compartments. FallbackChain: which methods
//                 have failed. A solve that falls short resets the chain; so do new values, unless
//                 they are much like the old ones.
//   the pattern   RebuildPolicy: the work of a setup, and the convergence rate of a new one. Setup:
//                 the preconditioner itself, which new values refresh or rebuild.
// What a call has inherited is suspected first, so a used solver goes on to try all that a new one
// would.
#pragma once

#include "krylov/driver.hpp"

namespace caprock {

// Why an iteration was interrupted.
enum class Alarm {
  none,
  stale,      // a new setup would pay
  diagnosed,  // multigrid is slow, and Setup::diagnose has found out why
  slow,       // the method crawls, and there is something else to try
};

struct Symptoms {
  Stop stop = Stop::none;
  Alarm alarm = Alarm::none;
  bool hidden_equations = false;     // the norm is small, yet some equations show that x is wrong
  bool inherited_fallback = false;   // the method in use was chosen by an earlier call
  bool inherited_setup = false;      // it was built for earlier values, and may be rebuilt
  bool consistency_unknown = false;  // the system is singular, and may have no solution
  bool cg_by_choice = false;         // Caprock chose CG, not the host
  bool chain_has_next = false;
};

enum class Step {
  finish,
  tighten,        // go on with a lower target, ignoring the rounding of the large equations
  treat_cause,    // rebuild, with the remedy for what was diagnosed
  restart_chain,  // back to the first choice
  rebuild,
  solve_grounded,  // which shows whether a singular system has a solution
  switch_to_gmres,
  fall_back,  // to the chain's next method
};

constexpr Step next_step(const Symptoms& now) {
  if (now.stop == Stop::converged || now.stop == Stop::rounding) {
    return now.hidden_equations ? Step::tighten : Step::finish;
  }
  if (now.stop == Stop::cancelled || now.stop == Stop::limit) return Step::finish;
  if (now.alarm == Alarm::diagnosed) return Step::treat_cause;
  if (now.inherited_fallback && now.alarm != Alarm::stale) return Step::restart_chain;
  if (now.inherited_setup) return Step::rebuild;
  if (now.consistency_unknown) return Step::solve_grounded;
  // GMRES mends a breakdown, but is no quicker.
  if (now.cg_by_choice && now.alarm != Alarm::slow) return Step::switch_to_gmres;
  return now.chain_has_next ? Step::fall_back : Step::finish;
}

}  // namespace caprock
