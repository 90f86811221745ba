// Runs the simulation in the current folder, and takes over its linear solves.
#pragma once

#include <cstdint>

namespace mf6 {

enum class Solver { caprock, ims };

struct Totals {
  bool normal_termination = false;
  int64_t unknowns = 0;  // of the largest solution
  int64_t outer_iterations = 0;
  int64_t inner_iterations = 0;
  int64_t missed_solves = 0;  // Caprock's, that ended short of the closure criteria
  double linear_seconds = 0;
};

// Once in a process. Throws std::runtime_error if the run cannot start or go on.
Totals simulate(Solver solver);

// Says why on the standard error, and ends the process.
[[noreturn]] void give_up(const char* reason);

}  // namespace mf6
