// What a solve that fell short means, and how to say so.
#pragma once

#include "krylov/driver.hpp"
#include "solver/results.hpp"

namespace caprock {

int status_of(Stop stop);
const char* verb_for(Stop stop);  // "diverged"

struct Shortfall {
  Stop stop;
  bool single_pass;             // krylov=none
  bool unsolvable;              // even by the direct solve
  std::string unbalanced_cell;  // of a sealed compartment whose sources do not balance, or ""
  std::string method;
  std::string story;  // of the fallback chain
};

// Writes the outcome's message, and its status if there is no solution. The rest must be filled in.
void explain(const Shortfall& shortfall, Outcome& outcome);

}  // namespace caprock
