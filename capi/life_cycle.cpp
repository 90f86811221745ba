// Creating and destroying a solver, and what can be asked without one.
#include <cstdio>

#include "base/floating_point.hpp"
#include "guard.hpp"

using namespace caprock;

namespace {

// Why this thread's last caprock_create failed: there is then no solver to hold the message.
thread_local char creation_failure[512] = "";

int create(FunctionRef<Comm()> make_comm, caprock_solver** solver) noexcept {
  const QuietFloatingPoint quiet;
  creation_failure[0] = '\0';
  if (solver != nullptr) *solver = nullptr;
  try {
    const Comm comm = make_comm();
    std::unique_ptr<caprock_solver> made;
    comm.together([&] {
      not_null(solver, "solver");
      made = std::make_unique<caprock_solver>(comm);
      take_environment_options(*made);
    });
    *solver = made.release();
    return CAPROCK_OK;
  } catch (const Error& error) {
    std::snprintf(creation_failure, sizeof creation_failure, "the solver is NULL: %s",
                  error.what());
    return error.status();
  } catch (...) {
    return CAPROCK_ERROR_MEMORY;
  }
}

}  // namespace

const char* caprock_version(void) { return CAPROCK_VERSION; }

int caprock_create(caprock_solver** solver) {
  return create([] { return Comm(); }, solver);
}

int caprock_create_fcomm(int comm, caprock_solver** solver) {
  return create([comm] { return Comm::duplicate(comm); }, solver);
}

int caprock_destroy(caprock_solver* solver) {
  const QuietFloatingPoint quiet;
  // A callback may not destroy the solver that called it. The guard words the refusal.
  if (solver != nullptr && solver->busy) return guard(solver, [](Solver&) {});
  delete solver;
  memory::trim();
  return CAPROCK_OK;
}

const char* caprock_message(const caprock_solver* solver) {
  if (solver != nullptr) return solver->message.c_str();
  return creation_failure[0] != '\0' ? creation_failure : "the solver is NULL";
}
