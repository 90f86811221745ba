#include "guard.hpp"

#include "base/floating_point.hpp"
#include "base/trilinos_end.hpp"

namespace caprock {
namespace {

class BusyScope {
 public:
  explicit BusyScope(caprock_solver& handle) : handle_(handle) { handle_.busy = true; }
  ~BusyScope() { handle_.busy = false; }
  BusyScope(const BusyScope&) = delete;
  BusyScope& operator=(const BusyScope&) = delete;

 private:
  caprock_solver& handle_;
};

// For a catch block: keeps the exception's message in the handle, and returns its status.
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
    if (handle->busy) {
      fail(CAPROCK_ERROR_ORDER, "a callback may make only local calls on its own solver");
    }
    if (!solver.comm().usable()) fail(CAPROCK_ERROR_COMMUNICATOR, "MPI has been finalised");
    const BusyScope busy(*handle);
    int status = CAPROCK_OK;
    solver.comm().together([&] {
      if (kokkos_has_ended()) fail(CAPROCK_ERROR_ORDER, "Kokkos has been finalised");
      const ThreadCountScope threads(solver.threads());
      status = work(solver);
    });
    if (status == CAPROCK_OK) handle->message.clear();  // a callback's own call may have set it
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
