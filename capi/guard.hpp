// The C boundary. Every collective call runs inside guard(), which keeps exceptions and
// floating-point state from the host and gives all ranks the same status.
#pragma once

#include <caprock.h>

#include "solver/solver.hpp"

struct caprock_solver {
  explicit caprock_solver(const caprock::Comm& comm) : solver(comm) {}
  caprock::Solver solver;
  mutable std::string message;
};

namespace caprock {

// `work` returns a status of 0 or above, and sets the handle's message for a positive one.
int guard_status(caprock_solver* handle, FunctionRef<int(Solver&)> work) noexcept;
int guard(caprock_solver* handle, FunctionRef<void(Solver&)> work) noexcept;
// For the calls that are not collective.
int guard_local(const caprock_solver* handle, FunctionRef<void(const Solver&)> work) noexcept;

template <class T>
T* not_null(T* pointer, const char* name) {
  if (pointer == nullptr) fail(CAPROCK_ERROR_ARGUMENT, name, " is NULL");
  return pointer;
}

}  // namespace caprock
