#include "solver/diagnosis.hpp"

namespace caprock {
namespace {

struct Ending {
  int status;
  const char* verb;
};

Ending ending(Stop stop) {
  switch (stop) {
    case Stop::converged:
      return {CAPROCK_OK, "converged"};
    case Stop::limit:
      return {CAPROCK_NOT_CONVERGED, "reached max_iterations"};
    case Stop::diverged:
      return {CAPROCK_DIVERGED, "diverged"};
    case Stop::breakdown:
      return {CAPROCK_BREAKDOWN, "broke down"};
    case Stop::cancelled:
      return {CAPROCK_CANCELLED, "was cancelled by the monitor"};
    case Stop::interrupted:
      return {CAPROCK_STAGNATED, "was too slow"};
    default:
      return {CAPROCK_STAGNATED, "stagnated"};
  }
}

}  // namespace

int status_of(Stop stop) { return ending(stop).status; }
const char* verb_for(Stop stop) { return ending(stop).verb; }

void explain(const Shortfall& shortfall, Outcome& outcome) {
  const std::string left = text("the relative residual is ", outcome.residual, " after ",
                                outcome.iterations, " iterations");
  if (shortfall.stop != Stop::cancelled && !shortfall.unbalanced_cell.empty()) {
    outcome.status = CAPROCK_INCONSISTENT;
    outcome.at_rounding = false;
    outcome.why = text("there is no solution: the sources do not balance in the sealed ",
                       "compartment that holds ", shortfall.unbalanced_cell, "; ", left);
  } else if (shortfall.unsolvable) {
    outcome.status = CAPROCK_INCONSISTENT;
    outcome.why = text("there is no solution: the matrix is singular to working precision, and ",
                       outcome.largest_residual.place, " is furthest from being met; ", left);
  } else if (shortfall.stop == Stop::rounding) {
    outcome.why = text("the tolerance is below what rounding allows for this system: ", left);
  } else if (shortfall.single_pass && shortfall.stop == Stop::limit) {
    outcome.why = text("one application leaves a relative residual of ", outcome.residual);
  } else {
    outcome.why = text(outcome.krylov, " with ", shortfall.method, " ", verb_for(shortfall.stop),
                       ": ", left, shortfall.story.empty() ? "" : text(" (", shortfall.story, ")"));
  }
}

}  // namespace caprock
