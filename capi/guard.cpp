#include "guard.hpp"

#include "base/floating_point.hpp"

namespace caprock {
namespace {

// For a catch block.
int record_failure(const caprock_solver& handle) noexcept {
  try {
    const Error error = current_error();
    handle.message = error.what();
    return error.status();
  } catch (...) {
    return CAPROCK_ERROR_MEMORY;
  }
}

}  // namespace

int guard_status(caprock_solver* handle, FunctionRef<int(Solver&)> work) noexcept {
  if (handle == nullptr) return CAPROCK_ERROR_ARGUMENT;
  const QuietFloatingPoint quiet;
  Solver& solver = handle->solver;
  handle->message.clear();
  try {
    if (!solver.comm().usable()) fail(CAPROCK_ERROR_COMMUNICATOR, "MPI has been finalised");
    int status = CAPROCK_OK;
    solver.comm().together([&] {
      const ThreadCountScope threads(solver.threads());
      status = work(solver);
    });
    return status;
  } catch (...) {
    return record_failure(*handle);
  }
}

int guard(caprock_solver* handle, FunctionRef<void(Solver&)> work) noexcept {
  return guard_status(handle, [&](Solver& solver) {
    work(solver);
    return int{CAPROCK_OK};
  });
}

int guard_local(const caprock_solver* handle, FunctionRef<void(const Solver&)> work) noexcept {
  if (handle == nullptr) return CAPROCK_ERROR_ARGUMENT;
  const QuietFloatingPoint quiet;
  try {
    work(handle->solver);
    return CAPROCK_OK;
  } catch (...) {
    return record_failure(*handle);
  }
}

}  // namespace caprock
