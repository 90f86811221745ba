// Creating and destroying a solver, and what can be asked without one.
#include "base/floating_point.hpp"
#include "guard.hpp"

using namespace caprock;

namespace {

int create(FunctionRef<Comm()> make_comm, caprock_solver** solver) noexcept {
  const QuietFloatingPoint quiet;
  try {
    const Comm comm = make_comm();
    std::unique_ptr<caprock_solver> made;
    comm.together([&] {
      not_null(solver, "solver");
      made = std::make_unique<caprock_solver>(comm);
    });
    *solver = made.release();
    return CAPROCK_OK;
  } catch (const Error& error) {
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
  delete solver;
  memory::trim();
  return CAPROCK_OK;
}

const char* caprock_message(const caprock_solver* solver) {
  return solver == nullptr ? "the solver is NULL" : solver->message.c_str();
}
