// The C boundary. Every collective call runs inside guard(), which keeps exceptions and
// floating-point state from the host and gives all ranks the same status.
#pragma once

#include <caprock.h>

#include "dump/dump.hpp"
#include "solver/solver.hpp"

struct caprock_solver {
  explicit caprock_solver(const caprock::Comm& comm) : solver(comm) {}
  caprock::Solver solver;
  caprock::dump::Dumper dumper;
  mutable std::string message;
  std::string environment_options;  // CAPROCK_OPTIONS, which override the host's own
  bool busy = false;                // a collective call is under way, and may be in a callback
};

namespace caprock {

// Each runs `work` on the solver of `handle`, which may be null, and turns an exception into a
// negative status and the handle's message. Here `work` returns a status of 0 or above, and sets
// the message itself for a positive one.
int guard_status(caprock_solver* handle, FunctionRef<int(Solver&)> work) noexcept;
int guard(caprock_solver* handle, FunctionRef<void(Solver&)> work) noexcept;
// For the calls that are not collective.
int guard_local(const caprock_solver* handle, FunctionRef<void(const Solver&)> work) noexcept;

// Collective. Reads and applies CAPROCK_OPTIONS.
void take_environment_options(caprock_solver& handle);

template <class T>
T* not_null(T* pointer, const char* name) {
  if (pointer == nullptr) fail(CAPROCK_ERROR_ARGUMENT, name, " is NULL");
  return pointer;
}

}  // namespace caprock
